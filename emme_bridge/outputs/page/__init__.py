"""report.html, and what any offline page needs."""
