"""Measuring the market, and warning of what passes a threshold."""
