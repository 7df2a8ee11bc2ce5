"""How far a search has come, and why it ended."""

from typing import Literal, NamedTuple

Phase = Literal["price", "relax", "round", "improve"]
Ending = Literal["gap", "time_limit", "no_progress"]


class Progress(NamedTuple):
    phase: Phase
    seconds: float
    bound: float  # minus infinity until there is one
    value: float  # of the best plan so far; infinite until there is one
    steps_done: int = 0  # of a plan that is made a stretch at a time
