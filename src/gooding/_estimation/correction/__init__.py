"""From initial orbits on a sub-arc to every orbit that fits the whole arc."""
