"""Modeller's specification of a transit assignment, from its text to typed records. `read.py` is the way in."""
