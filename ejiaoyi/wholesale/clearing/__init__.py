"""Clearing methods as pure, exact functions of their inputs: no Django, no clock, no chance."""
