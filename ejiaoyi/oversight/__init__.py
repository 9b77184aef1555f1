"""Monitoring, interventions, disputes and the market committee."""
