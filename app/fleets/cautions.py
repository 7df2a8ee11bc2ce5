"""Warnings about a call that looks like a slip, and the fleet's setting that refuses such a call."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from app.fleets.cache import Revision
from rruc.errors import Fault, InputError
from rruc.schema.times import EPOCH, floor, stamp

OPENING = "Check the call: "


def caution(text: object) -> str:
    return f"{OPENING}{text}"


def cautions_among(warnings: Iterable[str]) -> tuple[str, ...]:
    return tuple(warning for warning in warnings if warning.startswith(OPENING))


def warn_or_refuse(revision: Revision, implausible: list[Fault]) -> list[str]:
    if implausible and revision.guards.on_implausible == "refuse":
        raise InputError(implausible)
    return [caution(fault) for fault in implausible]


def next_on_the_clock(time: datetime, period: timedelta) -> datetime:
    """The first beginning of a period on the clock's own grid, from `time` on."""
    return time + (EPOCH - time) % period


def off_the_clock(start: datetime, period: timedelta) -> str | None:
    """What to say if periods from `start` on are off the clock, both in UTC and in the offset of `start`."""
    if start in (floor(start, period), floor(start, period, EPOCH.replace(tzinfo=start.tzinfo))):
        return None
    return (
        f"periods begin off the clock, at {stamp(start)} and {stamp(start + period)} and so on. To return to"
        ' the clock, send a commit with "realign": true'
    )
