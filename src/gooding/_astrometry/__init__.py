"""Time scales, frames, observers and planets."""
