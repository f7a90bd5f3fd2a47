"""How well the counts and controls are met, and what is doubtful about each."""
