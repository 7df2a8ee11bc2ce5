"""The released name of `rruc.replay.options`."""

from rruc.replay.options import ReplayOptions

__all__ = ["ReplayOptions"]
