"""A file for each sheet, with a function that fills it."""
