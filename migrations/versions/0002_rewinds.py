"""Rewinds: the periods that they withdraw, and which overrides follow the next period back."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("fleets", sa.Column("withdrawn", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("overrides", sa.Column("start_given", sa.Boolean(), nullable=True))
    op.create_table(
        "withdrawn_periods",
        sa.Column("fleet_id", sa.String(length=32), nullable=False),
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("sequence", sa.Integer(), nullable=False),
        sa.Column("period_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("withdrawn_by", sa.Text(), nullable=False),
        sa.Column("withdrawn_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("units", sa.LargeBinary(), nullable=False),
        sa.Column("request", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["fleet_id"], ["fleets.id"], name="withdrawn_periods_fleet_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("fleet_id", "id", name="withdrawn_periods_pkey"),
    )
    op.create_index(
        "withdrawn_periods_fleet_id_sequence_revision_idx",
        "withdrawn_periods",
        ["fleet_id", "sequence", "revision"],
    )
