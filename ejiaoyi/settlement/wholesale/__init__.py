"""Wholesale statements under each rulebook, and the inputs that they need besides contracts and readings."""
