"""Trading rounds from calendar to confirmed result: the operations and queries behind their pages."""
