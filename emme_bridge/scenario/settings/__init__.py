"""The settings: `model.py` declares them, and `layers.py` reads and merges them."""
