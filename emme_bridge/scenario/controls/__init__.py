"""What the planner knows besides the counts: totals, limits on cells, and the sectors that they may name."""
