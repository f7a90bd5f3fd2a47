from solvers.assignment.costed_network import CostedNetwork as CostedNetwork  # moved
from solvers.assignment.graph import lay_out as lay_out  # moved
