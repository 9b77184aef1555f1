"""Units, periods, refusals and the four rulebooks as data. Nothing here imports Django."""
