"""The route toolkit: one declaration serves a page and its API route. See `docs/extending.md`."""
