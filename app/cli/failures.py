"""A database that fails ends a command with one line."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.http_errors import Unavailable
from rruc.errors import Fault, InputError


@contextmanager
def explained() -> Iterator[None]:
    """Decorates a command."""
    try:
        yield
    except Unavailable as error:
        cause = f" Cause: {error.cause}" if error.cause else ""
        raise InputError([Fault(f"{error.detail}{cause}")]) from None
