"""Pages and API routes. Each module lists its own in `ROUTES`."""
