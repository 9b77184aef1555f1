"""Faults, backups and deployment, against real processes that each test run starts for itself."""
