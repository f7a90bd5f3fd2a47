"""Operators' tables of ridership: know one, choose its rows and columns, and reduce it to the period."""
