"""From Modeller's specifications to the settings of each class. `apply.py` is the way in."""
