"""Notices and published prices."""
