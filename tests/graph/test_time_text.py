"""Columns of times, and windows, are read rightly or refused."""

import datetime as dt

import pyarrow as pa
import pytest

from graphresp.errors import InputError, UsageError
from graphresp.graph import time_text
from graphresp.graph.times import Clock
from graphresp.runtime.arrays import NO_TIME


def read(values, format_=None):
    column = values if isinstance(values, pa.Array) else pa.array(values)
    return time_text.read(column, format_, lambda row, why: InputError(f"row {row}: {why}"))


def told(values, format_=None):
    times, clock = read(values, format_)
    return [None if time == NO_TIME else clock.told(time) for time in times]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([3, None, 2**63 - 1], [3, None, 2**63 - 1]),
        ([" +3", "N/A", "", str(2**63 - 1)], [3, None, None, 2**63 - 1]),
        ([3.0, float("nan")], [3, None]),
        (["-1.5", "2", "NaN"], [-1.5, 2.0, None]),
        (["1,5", "1,250"], [1.5, 1.25]),
        (["null", None], [None, None]),
        ([dt.date(2015, 3, 25), None], ["2015-03-25", None]),
        ([dt.datetime(2015, 3, 25)], ["2015-03-25"]),
        ([dt.datetime(2015, 3, 25, 1, tzinfo=dt.UTC)], ["2015-03-25T01:00:00Z"]),
        ([dt.time(14, 30)], ["14:30:00"]),
        (["2015-03-25 14:30:01", None], ["2015-03-25T14:30:01", None]),
        (["2015-03-25T14:30+01:00[Europe/Berlin]"], ["2015-03-25T13:30:00Z"]),
        (["2015-03-25T14:30:01.123456789Z"], ["2015-03-25T14:30:01.123456Z"]),
        (["Wed, 25 Mar 2015 14:30:00 -0130"], ["2015-03-25T16:00:00Z"]),
        (["14:30+01:00", "9:05:01,5+01:00"], ["14:30:00", "09:05:01.500000"]),
        (["Mar 25, 2015", "25 March 2015", "2015/3/25", "25-MAR-2015"], ["2015-03-25"] * 4),
        (["Sept. 1st, 2015"], ["2015-09-01"]),
        (["25.03.2015 14:30", "1.4.2015 0:05"], ["2015-03-25T14:30:00", "2015-04-01T00:05:00"]),
        (["1/08/2017", "13/08/2017"], ["2017-08-01", "2017-08-13"]),
        (["1/8/17 12:05 AM", "1/13/17 12:05 pm"], ["2017-01-08T00:05:00", "2017-01-13T12:05:00"]),
    ],
)
def test_times_are_read(values, expected):
    assert told(values) == expected


@pytest.mark.parametrize(
    ("values", "format_", "expected"),
    [
        (["1/08/2017 14:30"], "%m/%d/%Y", "2017-01-08T14:30:00"),
        (["1/08/17 14.30"], "%d/%m/%y %H.%M", "2017-08-01T14:30:00"),
        ([20150325], "%Y%m%d", "2015-03-25"),
        (["2015-03"], "%Y-%m", "2015-03-01"),
        (["1430"], "%H%M", "14:30:00"),
    ],
)
def test_a_format_is_followed(values, format_, expected):
    assert told(values, format_) == [expected]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["1/08/2017", "2/08/2017"], "01 August 2017, add .*%d/%m/%Y.*08 January 2017.*%m/%d/%Y"),
        (["25/03/15"], "%d/%m/%y.*%y/%m/%d"),
        (["25/03/2015", "25/03/2015", "03/26/2015"], "row 2: .*'03/26/2015'"),
        (["2015-04-03", "25/03/2015"], "row 1: .*not written like the others"),
        (["2015-02-28", "2015-02-30"], "row 1: .*is no date"),
        (["2015-03-25T10:00Z", "2015-03-25T11:00"], "row 1: .*has no zone"),
        (["2015-03-25", "14:30"], "row 1: .*has no date"),
        (["2015-03-25", "20150325"], "row 1: .*is no date"),
        (["17", "2015-03-25"], "row 1: .*no plain number"),
        (["2015-03-25 14:30 CET"], "row 0: .*is no date"),
        (["2015-03-25 25:30"], "row 0: .*is no date"),
        (["14:30+01:00", "14:30Z"], "row 1: .*another zone"),
        (["999", "1,250"], "row 1: .*decimals or thousands"),
        (["1", str(2**63)], "row 1: .*too many digits"),
        ([1.0, float("inf")], "row 1: .*infinite"),
        ([[1]], "is no time"),
        ([b"\xff"], "neither times nor amounts"),
    ],
)
def test_doubtful_times_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        read(values)


@pytest.mark.parametrize("format_", ["dd/mm/yyyy", "%d/%m", "%Y %d", "%d/%M/%Y", "%Y-%m-%d %I:%M"])
def test_a_format_that_loses_the_order_is_refused(format_):
    with pytest.raises(UsageError, match="does not describe a time"):
        read(["1/2/2015"], format_)


def test_a_date_alone_among_hours_starts_its_day_with_a_warning(caplog):
    assert told(["2015-03-25 14:30", "2015-03-26"])[1] == "2015-03-26T00:00:00"
    assert "'2015-03-26'. Those count as the start of their day" in caplog.text


def test_a_date_and_an_hour_are_joined():
    days = pa.array([dt.datetime(2015, 3, 25)] * 2)
    assert told(time_text.joined([days, pa.array(["14:30", ""])])) == ["2015-03-25T14:30:00", None]


@pytest.mark.parametrize(
    ("clock", "end", "first", "last"),
    [
        (Clock("whole"), str(2**62 + 1), 2**62 + 1, 2**62 + 1),
        (Clock("fraction"), "-1e-07", -1e-7, -1e-7),
        (Clock("date"), "2015", "2015-01-01", "2015-12-31"),
        (Clock("date"), "2016-02", "2016-02-01", "2016-02-29"),
        (Clock("date"), "2015-03-25T00:00:00", "2015-03-25", "2015-03-25"),
        (Clock("date", "%d/%m/%Y"), "1/8/2017", "2017-08-01", "2017-08-01"),
        (Clock("date", "%Y-%d-%m"), "2017-08-01", "2017-08-01", "2017-08-01"),
        (Clock("local"), "Mar 25, 2015", "2015-03-25T00:00:00", "2015-03-25T23:59:59.999999"),
        (Clock("zoned"), "2015-03-25 14:30", "2015-03-25T14:30:00Z", "2015-03-25T14:30:00Z"),
        (Clock("zoned"), "20150325T143000+01", "2015-03-25T13:30:00Z", "2015-03-25T13:30:00Z"),
        (Clock("daytime"), "2:30 PM", "14:30:00", "14:30:00"),
    ],
)
def test_a_window_includes_both_ends_and_takes_what_a_result_tells(clock, end, first, last):
    assert tuple(map(clock.told, time_text.window(clock, end, end))) == (first, last)
    assert tuple(map(clock.told, time_text.window(clock, str(first), str(last)))) == (first, last)


def test_a_window_of_whole_numbers_rounds_inward_and_may_be_open():
    assert time_text.window(Clock("whole"), "1.5", "3.5") == (2, 3)
    assert time_text.window(Clock("date"), None, None) == (NO_TIME + 1, 2**63 - 1)


@pytest.mark.parametrize(
    ("clock", "since"),
    [
        (Clock("whole"), "2015-03-25"),
        (Clock("date"), "17"),
        (Clock("date"), "1/8/2017"),
        (Clock("date", "%d/%m/%Y"), "3/25/2015"),
        (Clock("date"), "2015-03-25T14:30"),
        (Clock("local"), "2015-03-25T14:30Z"),
        (Clock("daytime"), "2015-03-25"),
    ],
)
def test_an_end_of_another_kind_is_refused(clock, since):
    with pytest.raises(UsageError, match="does not fit this graph's times"):
        time_text.window(clock, since, None)


def test_a_window_that_ends_before_it_starts_is_refused():
    with pytest.raises(UsageError, match="Swap them"):
        time_text.window(Clock("date"), "2016", "2015")


def test_names_of_times():
    events = ["date", "Time", "timestamp", "begin_date", "createdAt", "step", "ts", "begin"]
    others = ["born", "released", "updated_at", "expires", "end_date", "times", "travel_time"]
    assert [name for name in events + others if time_text.is_time_name(name)] == events
