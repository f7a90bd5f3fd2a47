"""The transit network. Every source gives the same record, which `model.py` declares."""
