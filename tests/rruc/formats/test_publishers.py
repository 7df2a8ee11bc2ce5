"""Other operators' demand files. The values are made up; only the layouts follow theirs."""

from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from tests.files import as_csv, as_xlsx, places, refused, said, sample, series

HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
MARKET = timezone(10 * HOUR)


def shape(found):
    return found.start.isoformat()[:16], found.step_minutes, found.demand_mw.tolist()


def ercot_hour(t):
    return f"{t.hour + 1:02}:00"


def interval(t, style, labelled=False):
    end = (t.astimezone(UTC) + 15 * MINUTE).astimezone(t.tzinfo)
    near = labelled and t.month in (3, 10) and t.day > 20 and 1 <= t.hour <= 3
    return " - ".join(time.strftime(style + (" (%Z)" if near else "")) for time in (t, end))


def period(t, minutes):
    return (t.astimezone(UTC) - t.replace(hour=0, minute=0, fold=0).astimezone(UTC)) // (minutes * MINUTE) + 1


# Each gives the zone, the step in minutes, the header, and a row's cells from its local beginning and value.
LAYOUTS = {
    "ERCOT archive": (
        "America/Chicago", 60, "Hour Ending,COAST,WEST,ERCOT",
        lambda t, mw: [f"{t:%m/%d/%Y} {ercot_hour(t)}" + " DST" * t.fold, 7, 8, mw],
    ),
    "ERCOT report": (
        "America/Chicago", 60, "OperDay,HourEnding,NORTH,TOTAL,DSTFlag",
        lambda t, mw: [f"{t:%m/%d/%Y}", ercot_hour(t), 7, mw, "NY"[t.fold]],
    ),
    "ENTSO-E": (
        "Europe/Paris", 15,
        "Time (CET/CEST),Day-ahead Total Load Forecast [MW] - CTY|Utopia,Actual Total Load [MW] - CTY|Utopia",
        lambda t, mw: [interval(t, "%d.%m.%Y %H:%M"), 7, mw],
    ),
    "ENTSO-E's new site": (
        "Europe/Helsinki", 15, "MTU (EET/EEST),Area,Actual Total Load (MW)",
        lambda t, mw: [interval(t, "%d/%m/%Y %H:%M:%S", labelled=True), "BZN|UT", mw],
    ),
    "NYISO": (
        "America/New_York", 60, "Time Stamp,Time Zone,Name,PTID,Integrated Load",
        lambda t, mw: [f"{t:%m/%d/%Y %H:%M:%S}", t.tzname(), "HILLS", 9, mw],
    ),
    "NESO": (
        "Europe/London", 30, "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD",
        lambda t, mw: [f"{t:%d-%b-%Y}".upper(), period(t, 30), mw, 7],
    ),
    "AEMO": (
        "Australia/Sydney", 30, "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        lambda t, mw: ["NSW1", f"{t.astimezone(MARKET) + 30 * MINUTE:%Y/%m/%d %H:%M:%S}", mw, -5, "TRADE"],
    ),
}  # fmt: skip
CHANGES = {"America": [(3, 8), (11, 1)], "Europe": [(3, 29), (10, 25)], "Australia": [(10, 4), (4, 5)]}


def written(name, season, count_hours=73):
    zone, minutes, header, cells = LAYOUTS[name]
    start = datetime(2025, *CHANGES[zone.split("/")[0]][season], tzinfo=ZoneInfo(zone)).astimezone(UTC)
    times = [
        (start + k * minutes * MINUTE).astimezone(ZoneInfo(zone)) for k in range(count_hours * 60 // minutes)
    ]
    expected = (start.isoformat()[:16], minutes, [1000 + k for k in range(len(times))])
    return header.split(","), [cells(t, 1000 + k) for k, t in enumerate(times)], expected


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("season", [0, 1], ids=["spring", "autumn"])
def test_over_a_clock_change_with_no_option(name, season):
    header, rows, expected = written(name, season)
    assert shape(series(as_csv([header, *rows]))) == expected


@pytest.mark.parametrize("name", ["ERCOT archive", "ERCOT report", "NYISO"])
def test_a_marked_hour_does_not_depend_on_the_order_of_the_rows(name):
    header, rows, expected = written(name, 1)
    rows[25], rows[26] = rows[26], rows[25]
    assert shape(series(as_csv([header, *rows]))) == expected


def test_a_flag_of_summer_time_is_not_a_mark_of_the_repeated_hour():
    hours = zip((0, 1, 1, 2), "YYNN", strict=True)
    table = "Time,DST,Load\n" + "".join(
        f"2025-11-02 {h:02}:00,{flag},{k}\n" for k, (h, flag) in enumerate(hours)
    )
    assert series(table, timezone="America/New_York").demand_mw.tolist() == [0, 1, 2, 3]


def test_entso_e_keeps_empty_rows_for_the_skipped_hour_and_for_the_future():
    values = {1: 51, 2: "", 3: 53, 4: "-"}
    rows = [f"30.03.2025 0{h}:00 - 30.03.2025 0{h + 1}:00,{mw}" for h, mw in values.items()]
    table = "\n".join(["Time (CET),Actual Total Load [MW] - BZN|UT", *rows])
    assert shape(series(table)) == ("2025-03-30T00:00", 60, [51, 53])
    assert places(refused(series, table.replace("30.03", "29.03"))) == [
        (3, "Actual Total Load [MW] - BZN|UT")
    ]


def test_rows_that_are_no_readings():
    nyiso = "Time Stamp,Time Zone,Name,PTID,Load\n" + "".join(
        f"06/03/2025 00:{time},EDT,HILLS,9,{k}\n" for k, time in enumerate(("00:00", "02:41", "05:00"))
    )
    assert shape(series(nyiso)) == ("2025-06-03T04:00", 5, [0, 2])
    assert "1 rows lie between" in said(series(nyiso))
    neso = (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,FORECAST_ACTUAL_INDICATOR\n2025-06-03,1,9,A\n2025-06-03,2,0,F"
    )
    assert shape(series(neso)) == ("2025-06-02T23:00", 30, [9])
    ercot = "DeliveryDate,HourEnding,SystemTotal,Model,InUseFlag,DSTFlag\n"
    ercot += "".join(f"06/03/2025,{h}:00,{h + k},M,{'NY'[k]},N\n" for h in (1, 2) for k in (0, 1))
    assert shape(series(ercot)) == ("2025-06-03T05:00", 60, [2, 3])


def test_aemos_report():
    assert shape(series(sample("aemo.csv"), area="all")) == ("2025-06-02T14:00", 30, [7100, 6950])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Balancing Authority,Data Date,Hour Number,Sub-Region,Demand (MW),UTC Time at End of Hour",
            "{ba},06/13/2025,{h},{area},{mw},06/13/2025 {h}:00:00 AM",
        ),
        ("period,subba,subba-name,parent,value", "2025-06-13T0{h},{area},Some place,{ba},{mw}"),
    ],
)
def test_eias_subregions(header, row):
    areas = (("AAA", "N", 10), ("AAA", "S", 200), ("BBB", "E", 3000))
    table = "\n".join(
        [header, *(row.format(ba=b, area=a, h=h, mw=mw + h) for b, a, mw in areas for h in (1, 2))]
    )
    assert "one or more of E, N, S; or of AAA, BBB" in refused(series, table)[0].detail
    assert shape(series(table, area="AAA")) == ("2025-06-13T00:00", 60, [212, 214])
    assert series(table, area="s").demand_mw.tolist() == [201, 202]


def test_a_row_for_each_area_under_any_name():
    table = "Time,Gebiet,Load\n" + "".join(f"2025-06-13T0{h}:00Z,{a},{h}\n" for h in (1, 2) for a in "NS")
    assert places(refused(series, table)) == [(1, "Gebiet")]
    assert series(table, area="all").demand_mw.tolist() == [2, 4]


@pytest.mark.parametrize("count", [24, 48, 288])
def test_year_month_day_and_period(count):
    rows = [[2025, 6, day, k + 1, day, k] for day in (3, 4) for k in range(count)]
    table = as_csv([["Year", "Month", "Day", "Period", 1, 2], *rows])
    assert "one or more of 1, 2" in refused(series, table, timezone="UTC")[0].detail
    found = series(table, timezone="UTC", column="1, 2")
    assert shape(found) == ("2025-06-03T00:00", 1440 / count, [row[4] + row[5] for row in rows])


def test_periods_that_fill_no_day_need_their_length():
    table = "Date,Period,Load\n2025-06-03,37,5\n2025-06-03,38,6"
    assert "step_minutes" in refused(series, table, timezone="UTC")[0].detail
    assert shape(series(table, timezone="UTC", step_minutes=15)) == ("2025-06-03T09:00", 15, [5, 6])


def test_a_row_for_each_day():
    table = as_csv(
        [
            ["Date", *(f"HE{h:02}" for h in range(1, 25))],
            ["2025-03-09", *range(23), ""],
            ["2025-03-10", *range(23, 47)],
        ]
    )
    assert shape(series(table, timezone="America/New_York")) == ("2025-03-09T05:00", 60, list(range(47)))


def test_24_numbered_buses_are_not_hours():
    rows = [[f"2025-06-03T0{h}:00Z", *range(h, h + 24)] for h in (0, 1)]
    assert series(as_csv([["Time", *range(1, 25)], *rows]), column="3").demand_mw.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Load,Zeitpunkt", "{mw},2025-06-03T{h}:00Z", {}),
        ("valid_end_utc,Load", "2025-06-03 {end}:00,{mw}", {}),
        ("Time (UTC+02:00),Load", "2025-06-03 {later}:00,{mw}", {}),
        ("Datum,Uhrzeit,Load", "03.06.2025,{h}:00,{mw}", {"timezone": "UTC"}),
        ("Date,Time,Load", "2025-06-03,{h}:00-{end}:00,{mw}", {"timezone": "UTC"}),
        ("Date,Time,Load", "2025-06-03,{earlier}:00-01:00,{mw}", {}),
        ("Interval,Load", "2025-06-03T{h}:00Z/2025-06-03T{end}:00Z,{mw}", {}),
        ("Time,Load", "2025-06-03 {h}:00 - {h}:59,{mw}", {"timezone": "UTC"}),
        ("Year,Month,Day,Hour,Minute,Load", "2025,6,3,{h},0,{mw}", {"timezone": "UTC"}),
        ("", "2025-06-03T{h}:00Z;{mw},0", {}),
        ("", "2025-06-03T{h}:00Z,{mw}0E-01", {}),
        ("Our load", "2025-06-03T{h}:00Z,{mw},MW", {"map": "number 2=Demand"}),
        ("Zeit,Last", "2025-06-03T{h}:00Z,{mw}", {"column": "Last"}),
        (
            "Tag,Std,Last [kW]",
            "2025-06-03,{end},{mw}000",
            {"map": "Tag=Date\nStd=HE\nLast=Load", "timezone": "UTC"},
        ),
    ],
)
def test_ways_to_tell_the_time(header, row, options):
    rows = [row.format(h=h, end=h + 1, later=h + 2, earlier=h - 1, mw=h + 30) for h in (11, 12)]
    assert shape(series("\n".join([header, *rows]), **options)) == ("2025-06-03T11:00", 60, [41, 42])


def test_a_workbook_with_no_header():
    book = as_xlsx([[datetime(2025, 6, 3, h), h] for h in (1, 2)])
    assert shape(series(book, timezone="UTC")) == ("2025-06-03T01:00", 60, [1, 2])


def test_a_faulty_first_row_is_not_taken_for_a_header():
    table = "2025-06-31T00:00Z,5\n2025-07-01T01:00Z,6\n2025-07-01T02:00Z,7"
    assert places(refused(series, table)) == [(1, "number 1")]


def test_two_unknown_columns_of_times_need_a_choice():
    table = "Made,Valid,Load\n2025-06-01T01:00Z,2025-06-03T01:00Z,5\n2025-06-01T02:00Z,2025-06-03T02:00Z,6"
    assert "Made, Valid" in refused(series, table)[0].detail
    assert series(table, map="Valid=period_start").start.day == 3


def test_intervals_that_leave_gaps():
    table = "Time (UTC),Load\n2025-06-03 01:00 - 01:15,5\n2025-06-03 02:00 - 02:15,6"
    assert "3 steps are missing" in refused(series, table)[0].detail
