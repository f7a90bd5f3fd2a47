"""Place the stops and routes of an operator's table on the network."""
