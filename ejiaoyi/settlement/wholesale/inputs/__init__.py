"""Entering what wholesale settlement needs besides contracts and readings."""
