"""How the matrix changed: by cell, by zone, by sector and by trip length."""
