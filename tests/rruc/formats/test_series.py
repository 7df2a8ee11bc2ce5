import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.files import as_csv, as_xlsx, places, refused, said, sample, series

NEW_YORK = ZoneInfo("America/New_York")
HOUR = timedelta(hours=1)


def shape(found):
    return found.start.isoformat()[:16], found.step_minutes, found.demand_mw.tolist()


def table(header, *stamps):
    return as_csv([[*header.split(","), "demand"], *([*s.split(","), 10 + k] for k, s in enumerate(stamps))])


def test_our_own():
    found = series(sample("demand.csv"))
    assert shape(found) == ("2025-06-24T02:00", 60, [1510.5, 1420, 1305, 1288])
    assert found.reserve_mw.tolist() == [45, 45, 40, 40]
    assert [mw.tolist() for mw in found.available["Küste"]] == [[0, 5, 0, 0], [90, 70.25, 20, 0]]


def test_the_public_demand(data):
    found = series((data / "pjm-demand-2025-06.csv").read_bytes())
    assert found.start + int(found.demand_mw.argmax()) * HOUR == datetime(2025, 6, 23, 17, tzinfo=NEW_YORK)


def test_a_requests_forecast():
    forecast = {"start": "2025-06-23T17:00:00-04:00", "step_minutes": 15, "demand_mw": [5, 6]}
    assert shape(series(json.dumps(forecast))) == ("2025-06-23T21:00", 15, [5, 6])
    assert refused(series, json.dumps(forecast | {"reserve_mw": [1]}))[0].pointer == "/reserve_mw"


def test_eia_stamps_end_their_hour():
    assert shape(series(sample("eia930.csv"))) == ("2025-06-24T02:00", 60, [130250, 121700, 113905, 108340])
    assert series(sample("eia930.csv"), column="demand forecast (mw)").demand_mw[0] == 131000
    chart = "BA Code,Timestamp (Hour Ending),Demand (MWh),Demand Forecast (MWh)\n"
    chart += "PJM,6/23/2025 11 p.m. EDT,5,1\nPJM,6/24/2025 12 a.m. EDT,6,1\nPJM,6/24/2025 1 a.m. EDT,,1"
    assert shape(series(chart)) == ("2025-06-24T02:00", 60, [5, 6])
    listed = (
        "period,respondent,type,value\n2025-06-24T04,PJM,D,6\n2025-06-24T04,PJM,NG,9\n2025-06-24T03,PJM,D,5"
    )
    assert shape(series(listed)) == ("2025-06-24T02:00", 60, [5, 6])


def test_pjm_areas():
    load = sample("pjm_load.csv")
    assert shape(series(load)) == ("2025-06-24T02:00", 60, [130250.125, 121700.5, 113905])
    assert series(load, area="aepapt").demand_mw[0] == 4100.25
    assert (
        series(load, area="AEP").demand_mw[0] == series(load, area="AEPAPT, AEPOPT").demand_mw[0] == 12300.75
    )
    [fault] = refused(series, load.replace(b"RTO", b"DOM"))
    assert "AEPAPT, AEPOPT, DOM" in fault.detail


def test_pjms_latest_forecast():
    rows = [
        ["evaluated_at_datetime_utc", "forecast_datetime_beginning_utc", "forecast_area", "forecast_load_mw"]
    ]
    for issued, hour, mw in ((2, 9, 21), (1, 8, 10), (1, 9, 11)):
        rows.append([f"6/23/2025 {issued}:17:00 PM", f"6/23/2025 {hour}:00:00 PM", "RTO_COMBINED", mw])
    assert shape(series(as_csv(rows))) == ("2025-06-23T20:00", 60, [10, 21])


def clock(time):
    return time.astimezone(NEW_YORK).replace(tzinfo=None)


def counted(time):
    return (time - time.astimezone(NEW_YORK).replace(hour=0, fold=0).astimezone(UTC)) // HOUR + 1


STYLES = {
    "offsets": ("period_start", lambda t: [t.astimezone(NEW_YORK).isoformat()]),
    "zone names": ("Hour Ending", lambda t: [(t + HOUR).astimezone(NEW_YORK).strftime("%m/%d/%Y %I %p %Z")]),
    "beginning": ("datetime_beginning_ept", lambda t: [clock(t).strftime("%m/%d/%Y %I:%M:%S %p")]),
    "ending as shown": ("Local Time at End of Hour", lambda t: [clock(t + HOUR)]),
    "ending an hour on": ("Interval Ending", lambda t: [clock(t) + HOUR]),
    "hour ending": ("Date,HE", lambda t: [clock(t).date(), clock(t).hour + 1]),
    "to 24:00": ("Date,Hour Ending", lambda t: [clock(t).date(), f"{clock(t).hour + 1:02}:00"]),
    "counted": ("Data Date,Hour Number", lambda t: [clock(t).date(), counted(t)]),
    "from 0": ("Date,Hour", lambda t: [clock(t).date(), clock(t).hour]),
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(("day", "hours"), [((2025, 3, 8), 71), ((2025, 11, 1), 73)])
@pytest.mark.parametrize("direction", [1, -1])
def test_days_of_23_and_25_hours(style, day, hours, direction):
    header, stamp = STYLES[style]
    start = datetime(*day, tzinfo=NEW_YORK).astimezone(UTC)
    rows = [[*stamp(start + k * HOUR), 100 + k] for k in range(hours)][::direction]
    found = series(as_csv([[*header.split(","), "Load (MW)"], *rows]), timezone="America/New_York")
    assert (found.start, found.step_minutes) == (start, 60)
    assert found.demand_mw.tolist() == [100 + k for k in range(hours)]


def test_gaps_duplicates_and_bad_values_come_in_one_refusal():
    rows = [(0, 1), (1, 1), (4, 1), (5, ""), (5, 1), (6, -3), (7, "lots")]
    faults = refused(
        series, as_csv([["period_start", "demand_mw"], *([f"2025-06-23T0{h}:00Z", mw] for h, mw in rows)])
    )
    assert places(faults) == [
        (4, "period_start"),
        (5, "demand_mw"),
        (6, "period_start"),
        (7, "demand_mw"),
        (8, "demand_mw"),
    ]
    assert "gap: 2 steps are missing after row 3" in faults[0].detail
    assert "duplicate: row 5" in faults[2].detail


def test_a_time_that_never_was():
    stamps = table("period_start", "2025-03-09 01:00", "2025-03-09 02:00", "2025-03-09 03:00")
    [fault] = refused(series, stamps, timezone="America/New_York")
    assert (fault.row, "does not exist" in fault.detail) == (3, True)


def test_day_and_month():
    doubtful = table("time (UTC)", "03/04/2025 00:00", "03/04/2025 01:00")
    assert "day-first or month-first" in refused(series, doubtful)[0].detail
    assert series(doubtful, date_order="day-first").start.month == 4
    assert series(doubtful.replace("/", ".")).start.month == 4
    assert series(doubtful.replace("03/", "13/")).start.day == 13
    running = series(table("time (UTC)", "03/04/2025 22:00", "03/04/2025 23:00", "04/04/2025 00:00"))
    assert (running.start.month, "read day-first" in said(running)) == (4, True)


def test_a_missing_zone_is_asked_for():
    naive = table("time", "2025-06-23 17:00", "2025-06-23 17:15")
    assert "option timezone" in refused(series, naive)[0].detail
    assert shape(series(naive, timezone="+05:30")) == ("2025-06-23T11:30", 15, [10, 11])
    assert shape(series(naive, timezone="UTC", stamps="ending"))[0] == "2025-06-23T16:45"
    assert "beginning of its step" in said(series(naive, timezone="UTC"))
    assert "not known" in refused(series, naive, timezone="Mars/Olympus")[0].detail


def test_a_summer_in_cet_keeps_the_zones_own_clock():
    assert (
        shape(series(table("period_start", "2025-06-23 17:00", "2025-06-23 18:00"), timezone="CET"))[0]
        == "2025-06-23T15:00"
    )


def test_one_row_needs_its_step():
    single = table("period_start", "2025-06-23T17:00Z")
    assert "step_minutes" in refused(series, single)[0].detail
    assert shape(series(single, step_minutes=5)) == ("2025-06-23T17:00", 5, [10])


@pytest.mark.parametrize(("header", "mw"), [("Load (GW)", 2000), ("Demand (MWh)", 8), ("PJME_MW", 2)])
def test_units_of_measure(header, mw):
    assert series(f"period_start,{header}\n2025-06-23T17:00Z,2\n2025-06-23T17:15Z,2").demand_mw[0] == mw


def test_a_workbooks_times():
    day = datetime(2025, 6, 23)
    rows = [["Date", "Time", "Demand"], *([day, (day + k * HOUR / 12).time(), k] for k in range(3))]
    assert shape(series(as_xlsx(rows), timezone="Europe/Berlin")) == ("2025-06-22T22:00", 5, [0, 1, 2])


def test_hour_25_in_the_place_of_the_repeated_hour_is_not_sorted_to_the_end():
    hours = table("Date,HE", *(f"2025-11-02,{hour}" for hour in (1, 2, 25, *range(3, 25))))
    assert "hour 25" in refused(series, hours, timezone="America/New_York")[0].detail


def test_a_standard_time_in_the_header_holds_all_year_unless_overridden():
    summer = table("Time (EST)", "2025-06-23 17:00", "2025-06-23 18:00")
    assert (series(summer).start.hour, "all year" in said(series(summer))) == (22, True)
    assert series(summer, timezone="America/New_York").start.hour == 21


def test_eias_workbook_of_one_authority():
    rows = [["BA", "UTC time", "Local date", "Hour", "Local time", "Time zone", "DF", "D", "Adjusted D"]]
    for hour in (1, 2):
        end = datetime(2025, 6, 23, hour)
        rows.append(["PJM", end + 4 * HOUR, end.date(), hour, end, "Eastern", 1, 2, 90 + hour])
    assert shape(series(as_xlsx(rows))) == ("2025-06-23T04:00", 60, [91, 92])
