"""Drafting wholesale statements. `drafting` is the way in."""
