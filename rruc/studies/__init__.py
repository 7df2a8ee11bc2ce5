"""Many replays at once."""
