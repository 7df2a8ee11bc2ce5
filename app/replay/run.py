"""The released name of `rruc.replay.run`."""

from rruc.replay.run import MAX_KEPT, Replay, Step

__all__ = ["MAX_KEPT", "Replay", "Step"]
