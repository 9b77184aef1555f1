"""Trading rounds, bids, limits, clearing, and wholesale contracts with their curves."""
