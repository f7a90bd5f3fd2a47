"""review.xlsx. `book.py` lists its sheets."""
