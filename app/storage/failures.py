"""Names what went wrong in the database, by SQLite's result code or PostgreSQL's SQLSTATE."""

import sqlite3

from sqlalchemy.exc import DatabaseError, DBAPIError, InterfaceError, InternalError, OperationalError

from app.http_errors import CannotStore, Contended, Unavailable

UNREACHABLE = "The database cannot be reached. Try again."
_CONTENTION = {sqlite3.SQLITE_BUSY, "55P03", "40001", "40P01"}  # lock time-out, serialisation, deadlock
_FULL = "The database's disk is full."
_READ_ONLY = "The database is read-only."
_DISK = "The database's disk is failing, or past a quota."
_DAMAGED = "The database is damaged."
_CANNOT_STORE = {
    sqlite3.SQLITE_FULL: _FULL,
    "53100": _FULL,
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    "25006": _READ_ONLY,
    sqlite3.SQLITE_IOERR: _DISK,
    "58030": _DISK,
    "42501": "The service's database user lacks a right that it needs.",
}
_OTHERS = {
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
    "XX001": _DAMAGED,
    "XX002": _DAMAGED,
    "53200": "The database is out of memory.",
    "57014": "The database cancelled the statement.",
}
_OUTAGES = (DatabaseError, InterfaceError, InternalError, OperationalError)


def _code_of(error: BaseException | None) -> int | str | None:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF
    return getattr(error, "sqlstate", None)


def cause_of(error: BaseException | None) -> str:
    """The driver's own words on one line, without the statement that PostgreSQL quotes."""
    primary = getattr(getattr(error, "diag", None), "message_primary", None)
    return " ".join(str(primary or error).split())


def refusal_for(error: DBAPIError | sqlite3.Error) -> Unavailable | None:
    """None if the statement itself is wrong, which no retry mends."""
    driver = error.orig if isinstance(error, DBAPIError) else error
    code = _code_of(driver)
    if code in _CONTENTION:
        return Contended()
    if code in _CANNOT_STORE:
        return CannotStore(_CANNOT_STORE[code], cause=cause_of(driver))
    if code in _OTHERS or type(error) in _OUTAGES:
        return Unavailable(_OTHERS.get(code or "", UNREACHABLE), cause=cause_of(driver))
    return None
