"""Reasons to refuse a call other than bad input. They cross from a worker to the server by pickle."""

from typing import Any


class Refusal(Exception):
    status = 400

    def __init__(self, detail: str, *, cause: str | None = None, **members: Any) -> None:
        super().__init__(detail)
        self.detail = detail
        self.cause = cause  # for the log only: it may name hosts, users and files
        self.members = members  # added to the problem document


class Unauthorized(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class TooFast(Refusal):
    status = 429


class Unavailable(Refusal):
    """The same call may succeed in a moment."""

    status = 503


class CannotStore(Unavailable):
    """The database answers, but takes no writes."""


class Contended(Unavailable):
    """Another call changed the fleet first, or holds it. The pool tries again."""

    def __init__(self, detail: str = "Another call holds the fleet. Try again.") -> None:
        super().__init__(detail)
