"""Tables in and out, PDF, seals and charts. Knows no market rule."""
