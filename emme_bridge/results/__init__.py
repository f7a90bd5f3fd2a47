"""From a run to typed records and tables, from which every output is drawn. Nothing here writes a file."""
