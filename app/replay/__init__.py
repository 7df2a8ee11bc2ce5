"""The released names of `rruc.replay`."""
