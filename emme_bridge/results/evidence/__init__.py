"""How far the result can be trusted: counts left out, intervals, and the methods side by side."""
