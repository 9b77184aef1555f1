"""Supply accounts and their readings."""
