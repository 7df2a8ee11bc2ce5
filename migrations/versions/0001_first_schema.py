"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("digest", sa.String(length=64), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("name", name="api_keys_pkey"),
        sa.UniqueConstraint("digest", name="api_keys_digest_key"),
    )
    op.create_table(
        "changes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("fleet", sa.Text(), nullable=True),
        sa.Column("detail", sa.JSON(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="changes_pkey"),
    )
    op.create_table(
        "fleets",
        sa.Column("id", sa.String(length=32), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("sequence", sa.Integer(), nullable=False),
        sa.Column("first_sequence", sa.Integer(), nullable=False),
        sa.Column("next_period_start", sa.DateTime(timezone=True), nullable=True),
        sa.Column("guide_id", sa.String(length=32), nullable=True),
        sa.Column("reduced_cost", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="fleets_pkey"),
        sa.UniqueConstraint("name", name="fleets_name_key"),
    )
    op.create_table(
        "guides",
        sa.Column("fleet_id", sa.String(length=32), nullable=False),
        sa.Column("id", sa.String(length=32), nullable=False),
        sa.Column("after_sequence", sa.Integer(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name="guides_fleet_id_fkey", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("fleet_id", "id", name="guides_pkey"),
    )
    op.create_table(
        "overrides",
        sa.Column("fleet_id", sa.String(length=32), nullable=False),
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=True),
        sa.Column("end", sa.DateTime(timezone=True), nullable=True),
        sa.Column("mw", sa.Double(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("after_sequence", sa.Integer(), nullable=False),
        sa.Column("lifted_after_sequence", sa.Integer(), nullable=True),
        sa.Column("lifted_by", sa.Text(), nullable=True),
        sa.Column("lifted_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["fleet_id"], ["fleets.id"], name="overrides_fleet_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("fleet_id", "id", name="overrides_pkey"),
    )
    op.create_table(
        "periods",
        sa.Column("fleet_id", sa.String(length=32), nullable=False),
        sa.Column("sequence", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("period_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("missed_periods", sa.BigInteger(), nullable=False),
        sa.Column("guide_id", sa.String(length=32), nullable=True),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("units", sa.LargeBinary(), nullable=False),
        sa.Column("request", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["fleet_id"], ["fleets.id"], name="periods_fleet_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("fleet_id", "sequence", name="periods_pkey"),
        sa.UniqueConstraint("fleet_id", "idempotency_key", name="periods_fleet_id_idempotency_key_key"),
        sa.UniqueConstraint("fleet_id", "period_start", name="periods_fleet_id_period_start_key"),
    )
    op.create_table(
        "plans",
        sa.Column("fleet_id", sa.String(length=32), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name="plans_fleet_id_fkey", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("fleet_id", name="plans_pkey"),
    )
    op.create_table(
        "revisions",
        sa.Column("fleet_id", sa.String(length=32), nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("after_sequence", sa.Integer(), nullable=False),
        sa.Column("unit_count", sa.Integer(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("state", sa.LargeBinary(), nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["fleet_id"], ["fleets.id"], name="revisions_fleet_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("fleet_id", "revision", name="revisions_pkey"),
    )
