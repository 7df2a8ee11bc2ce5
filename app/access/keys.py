"""API keys. A key is 256 random bits, so its SHA-256 is as hard to reverse as any slow hash."""

import hashlib
import re
import secrets
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from app.access.audit import made, record
from app.access.roles import Caller, Role
from app.storage.database import Database
from app.storage.tables import api_keys
from rruc.errors import Fault, InputError
from rruc.schema.times import now

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._@-]{0,63}")
_ALL = sa.select(api_keys).order_by(api_keys.c.made_at)


def digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def list_keys(database: Database) -> Sequence[Any]:
    """Revoked keys too: their names stay in the record, and a service that once had a key stays closed."""
    with database.read() as connection:
        return connection.execute(_ALL).all()


def create_key(database: Database, name: str, role: Role, caller: Caller) -> str:
    if not _NAME.fullmatch(name):
        raise InputError([Fault("A key's name is 1 to 64 letters, digits and . _ @ -")])
    key = f"rruc_{secrets.token_urlsafe(32)}"
    try:
        with database.write() as connection:
            row = {"name": name, "digest": digest(key), "role": role.value, **made(caller)}
            connection.execute(api_keys.insert(), row)
            record(connection, caller, "key_created", None, name=name, role=role.value)
    except sa.exc.IntegrityError:
        raise InputError([Fault(f"There is, or was, a key named {name}. Choose another name.")]) from None
    return key


def revoke_key(database: Database, name: str, caller: Caller) -> None:
    with database.write() as connection:
        valid = api_keys.update().where(api_keys.c.name == name, api_keys.c.revoked_at.is_(None))
        if not connection.execute(valid.values(revoked_at=now())).rowcount:
            raise InputError([Fault(f"There is no valid key named {name}. See `rruc keys list`.")])
        record(connection, caller, "key_revoked", None, name=name)
