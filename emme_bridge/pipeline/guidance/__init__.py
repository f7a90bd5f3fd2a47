"""How far the guidance lets a matrix move from its seed, and the best fit that keeps to it."""
