"""From the sightings of many objects to a result for each."""
