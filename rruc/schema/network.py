"""The JSON of a fleet's network. These models check one field at a time; `network_rules` checks the rest."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from rruc.schema.strict_json import Name, Strict
from solver.network.model import MAX_LINES_A_CONTINGENCY

MAX_BUSES = 200_000
MAX_LINES = 400_000
MAX_CONTINGENCIES = 400_000
MAX_LINKS = 10_000
MAX_INTERFACES = 10_000
MAX_LINES_AN_INTERFACE = 10_000

FlowLimit = Annotated[float, Field(ge=0, le=1e9)]


class BusSpec(Strict):
    id: Name
    zone: Name | None = Field(None, description="For the reserve products that name it.")
    load_share: float = Field(
        0.0, ge=-1e9, le=1e9, description="Its part of `demand_mw`. The shares are scaled to add up to 1."
    )


class LineSpec(Strict):
    """A line or a transformer. A flow is positive from `from_bus`."""

    id: Name
    from_bus: str
    to_bus: str
    reactance_pu: float = Field(ge=-1e6, le=1e6, description="On 100 MVA. It may be negative, but not 0.")
    tap_ratio: float = Field(1.0, ge=1e-3, le=1e3)
    shift_degrees: float = Field(0.0, ge=-360, le=360)
    limit_mw: FlowLimit | None = Field(None, description="In either direction; by default there is none.")
    emergency_limit_mw: FlowLimit | None = Field(
        None, description="After a contingency; by default `limit_mw`."
    )
    in_service: bool = True


class LinkSpec(Strict):
    """A DC link, whose flow the solver chooses."""

    id: Name
    from_bus: str
    to_bus: str
    limit_mw: FlowLimit | None = Field(None, description="On what is sent from `from_bus`.")
    reverse_limit_mw: FlowLimit | None = Field(None, description="From `to_bus`; by default `limit_mw`.")
    loss_share: float = Field(0.0, ge=0, lt=1, description="Of what is sent.")


class InterfaceLine(Strict):
    id: str = Field(description="A line.")
    factor: float = Field(1.0, ge=-1e3, le=1e3)


class InterfaceSpec(Strict):
    """A limit on the sum of `factor` times the flow over some lines, with no contingency."""

    id: Name
    lines: list[InterfaceLine] = Field(min_length=1, max_length=MAX_LINES_AN_INTERFACE)
    limit_mw: FlowLimit | None = None
    reverse_limit_mw: FlowLimit | None = Field(
        None, description="On the sum's negative; by default `limit_mw`."
    )


class ContingencySpec(Strict):
    id: Name
    lines: list[str] = Field(min_length=1, max_length=MAX_LINES_A_CONTINGENCY, description="Lost at once.")


def _form(value: object) -> str:
    return "word" if isinstance(value, str) else "list"


ContingencyList = Annotated[
    Annotated[list[ContingencySpec], Field(max_length=MAX_CONTINGENCIES), Tag("list")]
    | Annotated[Literal["all"], Tag("word")],
    Discriminator(_form),
]


class NetworkSpec(Strict):
    buses: list[BusSpec] = Field(min_length=1, max_length=MAX_BUSES)
    lines: list[LineSpec] = Field([], max_length=MAX_LINES)
    links: list[LinkSpec] = Field([], max_length=MAX_LINKS)
    interfaces: list[InterfaceSpec] = Field([], max_length=MAX_INTERFACES)
    contingencies: ContingencyList = Field([], description="`all` is each line in service, under its own id.")
