"""What stands in for the seed where there is none: which pairs of zones ride, and a first guess of their trips."""
