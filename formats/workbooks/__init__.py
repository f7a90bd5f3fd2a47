"""The cells of a spreadsheet's sheets, in any of its formats."""
