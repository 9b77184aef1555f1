"""Statements, objections, corrections, the ledger, and green value."""
