"""A pattern of trips from costs and counts alone, for a run that has no seed."""
