"""The tables. A change here needs a migration: `alembic check` compares the two."""

from datetime import UTC, datetime

import sqlalchemy as sa

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"  # of a fleet


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite keeps no offset, and PostgreSQL answers in the session's zone."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value.astimezone(UTC) if value else None

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    }
)


def _of_fleet() -> sa.Column[str]:
    return sa.Column("fleet_id", sa.ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True)


def _made() -> tuple[sa.Column[str], sa.Column[datetime]]:
    return sa.Column("made_by", sa.Text, nullable=False), sa.Column("made_at", UtcTime, nullable=False)


fleets = sa.Table(
    "fleets",
    metadata,
    # Random, so that a fleet made again under the same name meets nothing cached for the old one.
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("name", sa.Text, unique=True),  # null while its history is being deleted
    sa.Column("version", sa.BigInteger, nullable=False),  # rises with every change that a commit must see
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("sequence", sa.Integer, nullable=False),  # of the latest period; 0 before the first
    sa.Column("first_sequence", sa.Integer, nullable=False),  # of the oldest period that retention has kept
    sa.Column("next_period_start", UtcTime),
    sa.Column("guide_id", sa.String(32)),
    sa.Column("reduced_cost", sa.LargeBinary),  # of the latest period only: it does not compress
    sa.Column("withdrawn", sa.Integer, nullable=False, server_default="0"),  # periods, by all its rewinds
)

revisions = sa.Table(
    "revisions",
    metadata,
    _of_fleet(),
    sa.Column("revision", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("after_sequence", sa.Integer, nullable=False),
    sa.Column("unit_count", sa.Integer, nullable=False),
    sa.Column("settings", sa.JSON, nullable=False),
    *_made(),
    sa.Column("state", sa.LargeBinary, nullable=False),  # what its first period starts from
    sa.Column("arrays", sa.LargeBinary, nullable=False),  # the document as the solver takes it
    sa.Column("document", sa.LargeBinary, nullable=False),
    sa.Column("bus_count", sa.Integer, nullable=False, server_default="0"),  # 0 with no network
)

periods = sa.Table(
    "periods",
    metadata,
    _of_fleet(),
    sa.Column("sequence", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("period_start", UtcTime, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("missed_periods", sa.BigInteger, nullable=False),
    sa.Column("guide_id", sa.String(32)),
    sa.Column("idempotency_key", sa.Text),
    *_made(),
    # The answer's JSON as it was given, less `units`, `outlook` and the network's lists.
    sa.Column("summary", sa.Text, nullable=False),
    sa.Column("units", sa.LargeBinary, nullable=False),  # their columns, and so the next state
    sa.Column("request", sa.LargeBinary, nullable=False),
    sa.UniqueConstraint("fleet_id", "period_start"),
    sa.UniqueConstraint("fleet_id", "idempotency_key"),
)

withdrawn_periods = sa.Table(
    "withdrawn_periods",
    metadata,
    _of_fleet(),
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("sequence", sa.Integer, nullable=False),
    sa.Column("period_start", UtcTime, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    *_made(),
    sa.Column("withdrawn_by", sa.Text, nullable=False),
    sa.Column("withdrawn_at", UtcTime, nullable=False),
    sa.Column("summary", sa.Text, nullable=False),
    sa.Column("units", sa.LargeBinary, nullable=False),
    sa.Column("request", sa.LargeBinary, nullable=False),
    sa.Index(None, "fleet_id", "sequence", "revision"),  # all that retention asks of it, with every commit
)

overrides = sa.Table(
    "overrides",
    metadata,
    _of_fleet(),
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("unit", sa.Text, nullable=False),  # empty if it is a line's
    sa.Column("line", sa.Text),  # or link
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("start", UtcTime),
    sa.Column("end", UtcTime),
    sa.Column("mw", sa.Double),
    sa.Column("reason", sa.Text),
    *_made(),
    # The periods in between knew of it.
    sa.Column("after_sequence", sa.Integer, nullable=False),
    sa.Column("lifted_after_sequence", sa.Integer),
    sa.Column("lifted_by", sa.Text),
    sa.Column("lifted_at", UtcTime),
    sa.Column(
        "start_given", sa.Boolean
    ),  # if not, `start` follows a rewind; null in the first release's rows
)

guides = sa.Table(
    "guides",
    metadata,
    _of_fleet(),
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("after_sequence", sa.Integer, nullable=False),  # no earlier period used it
    sa.Column("start", UtcTime, nullable=False),
    sa.Column("arrays", sa.LargeBinary, nullable=False),
)

plans = sa.Table(
    "plans",
    metadata,
    _of_fleet(),
    *_made(),
    sa.Column("document", sa.LargeBinary, nullable=False),  # less the network's lists
    # With a network: what those lists are worked out from, and the revision that has the network.
    sa.Column("grid", sa.LargeBinary),
    sa.Column("grid_revision", sa.Integer),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("digest", sa.String(64), nullable=False, unique=True),
    sa.Column("role", sa.Text, nullable=False),
    *_made(),
    sa.Column("revoked_at", UtcTime),
)

changes = sa.Table(
    "changes",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("fleet", sa.Text),  # by name: the record outlives the fleet
    sa.Column("detail", sa.JSON, nullable=False),
    *_made(),
)
