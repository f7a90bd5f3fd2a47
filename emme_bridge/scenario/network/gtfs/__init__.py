"""A network from GTFS feeds. Start at read.py."""
