"""The CCSDS Tracking Data Message."""
