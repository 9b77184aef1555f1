"""An open retail marketplace and medium- and long-term wholesale market for electricity."""
