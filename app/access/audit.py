"""Every change but a period, which carries its own author."""

from typing import Any

import sqlalchemy as sa

from app.access.roles import Caller
from app.storage.tables import changes
from rruc.schema.times import now


def made(caller: Caller) -> dict[str, Any]:
    return {"made_by": caller.name, "made_at": now()}


def record(connection: sa.Connection, caller: Caller, action: str, fleet: str | None, **detail: Any) -> None:
    connection.execute(changes.insert(), {"action": action, "fleet": fleet, "detail": detail, **made(caller)})
