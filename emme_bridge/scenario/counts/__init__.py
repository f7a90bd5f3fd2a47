"""The counts: each is read, placed on the network, and turned into a sum of loads."""
