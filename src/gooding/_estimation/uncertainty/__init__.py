"""How well the sightings fix an orbit: its covariance, its sigmas and its spread."""
