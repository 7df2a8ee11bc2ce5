"""Networks: overrides of lines, a revision's count of buses, and what the latest plan says of the network."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("revisions", sa.Column("bus_count", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("plans", sa.Column("grid", sa.LargeBinary(), nullable=True))
    op.add_column("plans", sa.Column("grid_revision", sa.Integer(), nullable=True))
    op.add_column("overrides", sa.Column("line", sa.Text(), nullable=True))
