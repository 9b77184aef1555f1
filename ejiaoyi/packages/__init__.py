"""Stores, packages, their review and listing, and the package price formulas."""
