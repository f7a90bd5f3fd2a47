"""GTFS feeds: their files, read to plain records. Start at feed.py."""
