"""One archive of a whole installation: database, documents and keys."""
