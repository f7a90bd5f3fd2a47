"""From a scenario to adjusted trips: route, correct to the host, build the problem, and solve it."""
