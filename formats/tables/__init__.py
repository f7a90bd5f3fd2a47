"""Tables in CSV, text and Excel files: find the header, tell the table's role, and read its columns."""
