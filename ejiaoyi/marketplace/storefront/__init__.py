"""What shoppers see: the catalogue, with each package costed on their own load."""
