"""Matrices, with a file for each format. Each reader gives a `model.Matrix`, which `zoning` puts on a zone system."""
