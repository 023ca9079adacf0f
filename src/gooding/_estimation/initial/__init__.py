"""Initial orbits, which need no guess."""
