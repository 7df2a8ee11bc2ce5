"""The series that a near-term plan must meet."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Floats, Ints
from solver.decomposition.reserve import required_mw
from solver.fleet import Fleet
from solver.inputs import Demand, Forecast, Overrides
from solver.period.needs import availability
from solver.plan.problem.series import Series, default_reserve_mw
from solver.state import Carried
from solver.steer.departure import Departure, Downscaling, departure_of, expected_availability, fading
from solver.steer.forecast import edges_of
from solver.steer.intervals import ladder, with_bends


class Expectation(NamedTuple):
    fleet: Fleet
    demand: Demand
    forecast: Forecast
    given: Series  # the forecast, checked and filled in
    scale: Downscaling
    present_mw: float  # the forecast's demand in this period
    departure: Departure

    @classmethod
    def of(
        cls, fleet: Fleet, demand: Demand, forecast: Forecast, given: Series, before: Carried
    ) -> "Expectation":
        period, sigma = float(fleet.settings.period_minutes), max(demand.sigma_mw, forecast.sigma_mw)
        scale = Downscaling(forecast, period)
        present = float(scale.present(given.demand_mw[None], np.full(1, demand.demand_mw))[0])
        departure = departure_of(float(demand.demand_mw), present, sigma, before, period)
        return cls(fleet, demand, forecast, given, scale, present, departure)

    def series(self, age_minutes: float, overrides: Overrides) -> Series:
        """Each step has the values of its last period, so that a ramp from one to the next is exact."""
        fleet, given, period = self.fleet, self.given, float(self.fleet.settings.period_minutes)
        edges, (least, most) = edges_of(self.forecast), availability(fleet, self.demand)
        ends = ladder(fleet, edges[-1], age_minutes)
        minutes = period * np.arange(ends[-1])
        forecast_mw = self.scale.at(given.demand_mw[None], np.full(1, self.present_mw), minutes)[0]
        demand = forecast_mw + self.departure.carried_mw(forecast_mw, self.present_mw, minutes)
        high = expected_availability(self.scale, given.most_mw, most, minutes)
        high = np.minimum(high, fleet.units.p_max_mw[fleet.renewables, None])
        demand[0], high[:, 0] = self.demand.demand_mw, most
        ends = with_bends(ends, demand - high.sum(0), float(np.abs(demand).max()), overrides, period)

        last, lengths = ends - 1, period * np.diff(ends, prepend=0)
        low = np.minimum(
            expected_availability(self.scale, given.least_mw, least, minutes[last]), high[:, last]
        )
        low[:, 0] = least
        step = np.searchsorted(edges[1:-1], minutes[last] + MINUTE_TOLERANCE)
        reserve = given.reserve_mw[step]
        if self.forecast.reserve_mw is None:
            reserve = self._default_reserve_mw(lengths, (forecast_mw - demand)[last], overrides)
        required, curtailed = self._required_mw(step), given.curtailed_share[step]
        by_bus = self._by_bus(demand[last], step, minutes[last])
        return Series(lengths, demand[last], reserve, low, high[:, last], required, curtailed, by_bus)

    def _by_bus(self, demand_mw: Floats, step: Ints, minutes: Floats) -> Floats:
        """The forecast's spread of that demand, with each bus's present departure from it fading."""
        network, given, called = self.fleet.network, self.given.bus_demand_mw, self.demand.bus_demand_mw
        if network is None or (called is None and not len(given)):
            return np.zeros((0, len(step)))
        expected = network.by_bus(demand_mw, given[:, step])
        present = network.by_bus(demand_mw[:1], network.checked(demand_mw[0], called)[:, None])
        return expected + (present - expected[:, :1]) * fading(minutes)

    def _default_reserve_mw(self, lengths: Floats, below_mw: Floats, overrides: Overrides) -> Floats:
        """It guards against what is not yet known, so the period itself holds none. It is due within an
        hour, so a shorter step holds its share, unless it is a product with that response time. Demand that
        is far below its forecast may come back."""
        mw = default_reserve_mw(self.fleet, self.forecast.sigma_mw, lengths, overrides, True)
        if self.departure.off_minutes and not self.fleet.products:
            mw += np.maximum(below_mw, 0.0)
        mw[0] = 0.0
        return mw if self.fleet.products else mw * np.minimum(lengths / 60.0, 1.0)

    def _required_mw(self, step: np.ndarray) -> Floats:
        """The call's amount is for the period, and for the rest too unless the forecast has its own."""
        mw, called = self.given.required_mw[:, step], self.demand.reserves_mw
        if called is None:
            return mw
        forecast, amounts = self.forecast.reserves_mw, required_mw(self.fleet, called)
        open_ = np.ones(mw.shape, np.bool_) if forecast is None else np.isnan(forecast[:, step])
        open_[:, 0] = True
        return np.where(open_ & ~np.isnan(called)[:, None], amounts[:, None], mw)
