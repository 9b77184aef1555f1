"""Retail settlement: users under contract or without one, and their retailers (Retail 77 to 85)."""
