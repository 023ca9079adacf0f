import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skyfield.api import load

from gooding._astrometry import iers, timescales
from gooding._core.calendar import mjd_of
from gooding._model.sightings import Time

SKYFIELD = load.timescale()


def days_of(time):
    return time.whole - 2451545.0 + time.tdb_fraction


def reading(year, month, day, seconds, scale="UTC"):
    return Time(mjd_of(datetime.date(year, month, day)), seconds, scale)


@pytest.mark.parametrize("date", [(1972, 1, 1), (1998, 12, 31), (2016, 12, 31), (2017, 1, 1), (2025, 7, 9)])
@pytest.mark.parametrize("scale", ["UTC", "UT1", "TAI", "TT", "TDB"])
def test_scales_agree_with_skyfield(date, scale):
    if date[0] == 1972 and scale == "UT1":
        date = (1980, 1, 1)  # Skyfield's daily values start in 1973.
    expected = days_of(getattr(SKYFIELD, scale.lower())(*date, 23, 0, 1.5))
    found = timescales.tdb_days(reading(*date, 82801.5, scale))
    assert abs(found - expected) * 86400 < (2e-3 if scale == "UT1" else 5e-5)


def parse_time(text):
    hours, minutes, seconds = map(float, text[11:].split(":"))
    return timescales.tdb_days(
        reading(*map(int, text[:10].split("-")), 3600 * hours + 60 * minutes + seconds)
    )


def test_gps_time_was_18_seconds_ahead_of_utc_in_2020():
    gps, utc = reading(2020, 5, 5, 118, "GPS"), reading(2020, 5, 5, 100)
    assert timescales.tdb_days(gps) == pytest.approx(timescales.tdb_days(utc), abs=1e-11)


def test_a_leap_second_takes_a_second():
    texts = ["2016-12-31T23:59:59.500", "2016-12-31T23:59:60.500", "2017-01-01T00:00:00.500"]
    days = [parse_time(text) for text in texts]
    assert np.diff(days) * 86400 == pytest.approx([1, 1], abs=1e-6)
    assert [timescales.utc_text(day) for day in days] == texts


def test_utc_of_the_1960s_drifts_as_the_usno_table_says():
    tai_minus_utc = 4.3131700 + (39856.5 - 39126) * 0.002592
    utc, tai = Time(39856, 43200.0), Time(39856, 43200 + tai_minus_utc, "TAI")
    assert timescales.tdb_days(utc) == pytest.approx(timescales.tdb_days(tai), abs=1e-11)


@pytest.mark.parametrize("year", [1610, 1801, 1868, 1902, 1938, 1959])
def test_times_before_1960_are_universal_time(year):
    expected = days_of(SKYFIELD.ut1(year, 11, 28, 12))
    assert abs(timescales.tdb_days(reading(year, 11, 28, 43200)) - expected) * 86400 < 1


def test_no_leap_second_is_invented_for_the_far_future():
    last = iers.last_orientation_mjd()
    assert iers.tai_minus_utc(last + 40_000) == iers.tai_minus_utc(last + 400) >= 37
    assert (iers.orientation(last + 40_000.5) == iers.orientation(last)).all()


def test_orientation_is_that_of_the_iers():
    x, y, ut1_minus_tai = iers.orientation(53101)  # 2004 April 6, from Bulletin B
    assert (x, y, ut1_minus_tai + 32) == pytest.approx((-0.1407, 0.3333, -0.4400), abs=1e-3)


def test_ut1_has_no_jump_at_a_leap_second_or_between_the_tables():
    days = (
        np.r_[57750:57758:0.5],
        np.arange(iers.last_orientation_mjd() - 600, iers.last_orientation_mjd() + 9),
    )
    for run in days:
        assert np.abs(np.diff([iers.orientation(day) for day in run], axis=0)).max() < 0.006


@given(st.datetimes(datetime.datetime(1500, 1, 2), datetime.datetime(2499, 12, 30)))
def test_utc_comes_back(moment):
    text = moment.isoformat(timespec="milliseconds")
    assert timescales.utc_text(parse_time(text)) == text


def test_rounding_carries_into_the_next_day():
    assert timescales.utc_text(parse_time("2025-12-31T23:59:59.7"), 0) == "2026-01-01T00:00:00"
    assert timescales.utc_text(parse_time("2016-12-31T23:59:59.7"), 0) == "2016-12-31T23:59:60"
