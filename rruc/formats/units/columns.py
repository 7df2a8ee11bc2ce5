"""The headers of a fleet table."""

from itertools import product

from rruc.formats.tables.headers import PLAIN, Term, Vocabulary, measures, ranked, squash
from rruc.schema.fleet import SettingsSpec

_GJ_PER_MMBTU = 1.055056
MMBTU_PER_MWH = 3.412142

POWER = measures({"pct": 0.01, "pu": 1}, bare=True, mw=1, kw=1e-3, gw=1e3)
CAPACITY = measures(bare=True, mw=1, mwe=1, kw=1e-3, gw=1e3)
# A snapshot is PyPSA's step: an hour, unless an option says otherwise.
DURATION = measures(min=1, h=60, d=1440, s=1 / 60, snapshots=60)
RAMP = measures(
    {"pctpermin": 0.01, "pctperh": 0.01 / 60, "pupermin": 1, "puperh": 1 / 60, "pupersnapshot": 1 / 60},
    mwpermin=1, mwmin=1, mwperh=1 / 60, mwpers=60, mwper5min=1 / 5, mwper15min=1 / 15, kwpermin=1e-3,
)  # fmt: skip
_MONEY = measures({"usdpermw": 1, "permw": 1}, bare=True, usd=1, kusd=1e3, usdperstart=1, usdperstop=1)
_HOURLY = measures(usdperh=1, usd=1, kusdperh=1e3)
_PRICE = measures(bare=True, usdpermwh=1, permwh=1, usdpermw=1, usd=1, usdperkwh=1e3)
_SQUARED = measures(usdpermw2h=1, usdpermw2=1, usdpermwh2=1, usdpermw2perh=1, usdpermwhpermw=1)
HEAT_RATE = measures(
    bare=True, mmbtupermwh=1, btuperkwh=1e-3, gjpermwh=1 / _GJ_PER_MMBTU, kjperkwh=1e-3 / _GJ_PER_MMBTU
)
# RTS-GMLC's MBTU is a million Btu.
_HEAT = measures({"mmbtupermw": 1}, bare=True, mmbtu=1, mbtu=1, gj=1 / _GJ_PER_MMBTU)
FUEL_PRICE = measures(
    bare=True, usdpermmbtu=1, usdpermbtu=1, usdpergj=_GJ_PER_MMBTU, usdpermwh=1 / MMBTU_PER_MWH
)

TEXT_KEYS = ("id", "kind", "type", "fuel", "must_run", "state", "in_service")
WARMTHS = {"hot": "hot", "warm": "warm|inter|intermediate", "cold": "cold"}


def _each(*parts: str) -> str:
    """Every name made of one choice from each part."""
    return " ".join("".join(choice) for choice in product(*(part.split("|") for part in parts)))


_START = "start|startup"
_STOP = "stop|shutdown"
_OFFER = "offer|bid|step|segment|seg|block"
_LEVEL = "|output|power|load|gen|generation|capacity|limit"

_TERMS = [
    *ranked("id", PLAIN, "id unitid genuid uid unitcode duid resourceid generatorid unitname unit name"),
    *ranked(
        "id",
        PLAIN,
        "generatorname generator resourcename resource genid genname gen plantname plant unitno unitnumber",
        20,
    ),
    Term("kind", PLAIN, "kind"),
    *ranked("type", PLAIN, "unittype type technology category tech resourcetype generatortype planttype"),
    *ranked("fuel", PLAIN, "fuel fueltype primaryfuel energysource carrier source"),
    Term("p_min_mw", POWER, _each("min|minimum", _LEVEL + "|stable|stablelevel|stablegeneration|stableload")),
    Term("p_min_mw", POWER, "pmin mwmin ecomin econmin economicmin economicminimum lsl poweroutputminimum"),
    Term("p_max_mw", CAPACITY, _each("max|maximum", _LEVEL)),
    Term(
        "p_max_mw", CAPACITY, "pmax mwmax ecomax econmax economicmax economicmaximum hsl poweroutputmaximum"
    ),
    *ranked(
        "p_max_mw", CAPACITY, "netcapacity capacity installedcapacity nameplatecapacity nameplate pnom", 1
    ),
    Term("ramp", RAMP, " ramp ramprate ramplimit ramping maxramp maxramprate"),  # a bare MW/min, too
    Term("ramp_up_mw_per_min", RAMP, _each("|max", "rampup|upramp|ramprateup", "|rate|limit") + " ru"),
    Term(
        "ramp_down_mw_per_min",
        RAMP,
        _each("|max", "rampdown|rampdn|downramp|rampratedown", "|rate|limit") + " rd",
    ),
    Term("start_limit_mw", POWER, _each(_START, "limit|ramplimit|capacity")),
    Term("stop_limit_mw", POWER, _each(_STOP, "limit|ramplimit|capacity")),
    Term("min_up_minutes", DURATION, _each("min|minimum|tmin", "up|run|on", "|time") + " mut timeupminimum"),
    Term(
        "min_down_minutes",
        DURATION,
        _each("min|minimum|tmin", "down|dn|off", "|time") + " mdt timedownminimum",
    ),
    Term("max_starts_per_day", PLAIN, _each("|max|maximum", "startsperday|dailystarts")),
    Term("stop_cost_usd", _MONEY, _each("|nonfuel", _STOP, "cost")),
    Term("must_run", PLAIN, "mustrun mustrunflag"),
    Term("in_service", PLAIN, "inservice"),
    Term("count", PLAIN, "identicalunits"),
    # Some write a + bP + cP², so a unit of measure outranks the letter.
    Term("a", _SQUARED | PLAIN, "a costa quadraticcost costquadratic c2"),
    Term("c", _HOURLY | PLAIN, "c costc noload noloadcost constantcost c0"),
    Term("c", measures({"usdpermwperh": 1}), "noload noloadcost"),
    Term("c", measures(usdperh=1), "fixedcost", 1),
    Term("a", _SQUARED, "c costc"),
    Term("c", _HOURLY, "a costa"),
    Term("b", _PRICE, "b costb linearcost costlinear c1 marginalcost variablecost incrementalcost srmc"),
    Term("b", measures(usdpermwh=1), "cost price offerprice bidprice offer bid energycost", 1),
    Term("vom", _PRICE, "vom vomcost variableom variableomcost varom varomcost"),
    Term("point_mw", POWER, "point#"),
    Term("point_usd", _HOURLY | PLAIN, "point#cost"),
    Term("point_usd", _HOURLY, "point#"),
    Term("offer_mw", POWER, "mw# quantity# qty# " + _each(_OFFER, "mw#|quantity#|#quantity|#mw")),
    Term("offer_price", _PRICE, "price# bid# " + _each(_OFFER, "price#|#price")),
    Term("offer_price", measures(usdpermwh=1), _each(_OFFER, "#")),
    Term("fuel_price", FUEL_PRICE, "fuelprice"),
    Term("fuel_price", measures(usdpermmbtu=1, usdpermbtu=1, usdpergj=_GJ_PER_MMBTU), "fuelcost"),
    Term("heat_rate", HEAT_RATE, "heatrate averageheatrate avgheatrate"),
    Term("efficiency", measures(bare=True, pct=1, pu=1), "efficiency"),
    Term("heat_at_minimum", HEAT_RATE, "hravg0"),
    Term("heat_step", HEAT_RATE, "hrincr# incrementalheatrate#"),
    Term("share", PLAIN, "outputpct#"),
    Term("start_cost", _MONEY, _each(_START, "cost|costs|#cost|cost#")),
    Term("start_prepare", DURATION, _each(_START, "time|#prepare|time#") + " prepare preparetime"),
    Term("start_after", DURATION, _each(_START, "#afteroff|#lag|lag#")),
    Term("start_heat", _HEAT, _each(_START, "heat|fuel")),
    Term("start_extra", _MONEY, _each("nonfuel", _START, "cost")),
    Term("state", PLAIN, "initialstate initialstatus"),
    Term("signed_minutes", DURATION, "initialstate initialstatus signedstatus"),
    Term("power_mw", POWER, _each("initial", "power|output|mw") + " p0"),
    Term("minutes_in_state", DURATION, "initialtime initialtimeinstate timeinstate"),
    Term("minutes_in_state", measures(bare=True), "initialminutesinstate minutesinstate"),
    Term("hours_in_state", PLAIN, "initialhoursinstate hoursinstate"),
    *(Term(f"settings.{name}", PLAIN, "settings" + squash(name)) for name in SettingsSpec.model_fields),
]
for _warmth, _word in WARMTHS.items():
    for _key, _scale, _what in (
        ("cost", _MONEY, "cost"),
        ("prepare", DURATION, "time"),
        ("heat", _HEAT, "heat"),
    ):
        _names = f"{_each(_word, _START, _what)} {_each(_START, _what, _word)}"
        _TERMS.append(Term(f"{_warmth}_{_key}", _scale, _names))
    _TERMS.append(Term(f"{_warmth}_cost", _MONEY, _each(_word, "cost")))
    _TERMS.append(Term(f"{_warmth}_prepare", DURATION, _each(_word, _START)))
    _TERMS.append(Term(f"{_warmth}_cost", measures(usd=1), _each(_word, _START)))
    _TERMS.append(Term(f"{_warmth}_after", DURATION, _each(_word, "|" + _START, "after|afteroff")))

FLEET_HEADERS = Vocabulary(_TERMS)
