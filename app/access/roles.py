"""Who is calling, and what they may do. Each role may do all that the ones before it may."""

from enum import StrEnum
from typing import NamedTuple

from app.http_errors import Forbidden


class Role(StrEnum):
    viewer = "viewer"
    operator = "operator"
    admin = "admin"


class Caller(NamedTuple):
    name: str
    role: Role

    def require(self, role: Role) -> None:
        ranks = list(Role)
        if ranks.index(self.role) < ranks.index(role):
            raise Forbidden(f"This needs the role {role}, and the key {self.name} has the role {self.role}.")


# A key's name has no brackets, so none can pass for this one.
LOCAL = Caller("(local)", Role.admin)
