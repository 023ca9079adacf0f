"""Results in the formats that other programs read: a module a format."""
