"""Pages that span the whole product. Each module lists its own in `ROUTES` or `urlpatterns`."""
