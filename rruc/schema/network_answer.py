"""The JSON of what a period or a plan says of the network. In a plan every number is a list by step."""

from typing import Literal

from pydantic import BaseModel, Field

ConstraintKind = Literal["line", "interface"]


class BusAnswer(BaseModel):
    id: str
    price_usd_per_mwh: float = Field(description="The convex-hull price: energy plus congestion.")
    energy_usd_per_mwh: float = Field(description="The mean price over the island's demand.")
    congestion_usd_per_mwh: float
    marginal_price_usd_per_mwh: float = Field(description="With the commitments fixed.")
    unserved_mw: float


class ConstraintAnswer(BaseModel):
    """A limit that has a price, or a line's most exceeded one."""

    kind: ConstraintKind
    line: str = Field(description="The id of the line or interface.")
    contingency: str | None
    flow_mw: float = Field(description="After the contingency.")
    limit_mw: float
    price_usd_per_mwh: float = Field(description="What one more MW of limit would save.")
    marginal_price_usd_per_mwh: float = Field(description="The same with the commitments fixed.")


class LinkAnswer(BaseModel):
    id: str
    flow_mw: float = Field(description="What is sent; negative if from `to_bus`.")


class LineFlow(BaseModel):
    """Overrides are applied. A limit of null is none."""

    id: str
    from_bus: str
    to_bus: str
    in_service: bool
    flow_mw: float = Field(description="With no contingency; positive from `from_bus`.")
    limit_mw: float | None
    emergency_limit_mw: float | None
    overload_mw: float = Field(description="Its worst excess, with no contingency or after any.")
    contingency: str | None = Field(description="After which it has that excess.")


class InterfaceFlow(BaseModel):
    id: str
    flow_mw: float
    limit_mw: float | None
    reverse_limit_mw: float | None
    overload_mw: float


class PeriodFlows(BaseModel):
    lines: list[LineFlow]
    interfaces: list[InterfaceFlow]
    links: list[LinkAnswer]


class PlanBus(BaseModel):
    id: str
    price_usd_per_mwh: list[float]
    energy_usd_per_mwh: list[float]
    congestion_usd_per_mwh: list[float]
    marginal_price_usd_per_mwh: list[float]
    unserved_mw: list[float]


class PlanConstraint(BaseModel):
    kind: ConstraintKind
    line: str = Field(description="The id of the line or interface.")
    contingency: str | None
    flow_mw: list[float | None] = Field(description="Null where it neither has a price nor is broken.")
    limit_mw: list[float | None] = Field(description="Null where there is no limit.")
    price_usd_per_mwh: list[float]
    marginal_price_usd_per_mwh: list[float]


class PlanLink(BaseModel):
    id: str
    flow_mw: list[float]


class PlanLineFlow(BaseModel):
    id: str
    from_bus: str
    to_bus: str
    in_service: list[bool]
    flow_mw: list[float]
    limit_mw: list[float | None]
    emergency_limit_mw: list[float | None]
    overload_mw: list[float]
    contingency: list[str | None]


class PlanInterfaceFlow(BaseModel):
    id: str
    flow_mw: list[float]
    limit_mw: list[float | None]
    reverse_limit_mw: list[float | None]
    overload_mw: list[float]


class PlanFlows(BaseModel):
    lines: list[PlanLineFlow]
    interfaces: list[PlanInterfaceFlow]
    links: list[PlanLink]
