"""The arithmetic of wholesale settlement. No Django: the site and `calc` both call it."""
