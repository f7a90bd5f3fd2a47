"""Matrices, with a file for each format. Each reader gives a `matrix.Matrix`."""
