"""Browsing, comparing, ordering, and the life of a retail contract."""
