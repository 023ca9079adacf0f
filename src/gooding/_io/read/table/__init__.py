"""Plain tables of times and angles."""
