"""What follows from an orbit: propagation, predictions, magnitude, MOID and exports."""
