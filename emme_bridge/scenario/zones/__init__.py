"""The zones of a matrix in a table, put on the network."""
