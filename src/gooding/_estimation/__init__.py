"""From sightings to ranked orbits and their errors."""
