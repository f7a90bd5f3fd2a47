"""From a folder of files to one checked `Scenario`. `read.py` is the way in."""
