"""The reports' printed values, and their recomputation."""
