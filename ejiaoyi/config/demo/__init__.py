"""The demo: four fictional markets, built from a fixed random state through the real operations."""
