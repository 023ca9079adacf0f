from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pytest

from gooding import InputError
from gooding._io.arguments import span_argument, time_argument
from gooding._io.packing import is_comet, packed_asteroid, packed_comet, packed_date
from gooding._io.write.output_file import paths_for

MIDNIGHT = 2460701.5 - 2451545  # 2025 January 26
TT_MINUS_UTC = 69.184 / 86400


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (2460701.5, MIDNIGHT),
        (np.float64(2460701.5), MIDNIGHT),
        (" jd 2460701.5 ", MIDNIGHT),
        ("MJD60701", MIDNIGHT),
        ("2025-01-26 TT", MIDNIGHT),
        ("2025-01-26T00:00:00 TDB", MIDNIGHT),
        ("2460701.5 UTC", MIDNIGHT + TT_MINUS_UTC),
        ("2025-01-26", MIDNIGHT + TT_MINUS_UTC),
        ("2025-01-26T06:00Z", MIDNIGHT + 0.25 + TT_MINUS_UTC),
        ("2025-01-26.25", MIDNIGHT + 0.25 + TT_MINUS_UTC),
        (date(2025, 1, 26), MIDNIGHT + TT_MINUS_UTC),
        (np.datetime64("2025-01-26"), MIDNIGHT + TT_MINUS_UTC),
        (datetime(2025, 1, 26, 2, tzinfo=timezone(timedelta(hours=2))), MIDNIGHT + TT_MINUS_UTC),
    ],
)
def test_times_as_people_type_them(typed, expected):
    assert time_argument(typed, "the epoch") == pytest.approx(expected, abs=0.002 / 86400)


def test_now_is_the_clock():
    since = (datetime.now(UTC) - datetime(2000, 1, 1, 12, tzinfo=UTC)) / timedelta(days=1)
    assert time_argument("now", "t") == pytest.approx(since, abs=0.01)


@pytest.mark.parametrize(
    "typed",
    ["60701", "20250126", "1e400", "nan", float("inf"), "", "2025-02-30", "0001-01-01", "1/2/2025", None],
)
def test_a_time_that_is_none_names_its_argument(typed):
    with pytest.raises(InputError, match=r"^the epoch"):
        time_argument(typed, "the epoch")


@pytest.mark.parametrize(
    ("typed", "span"),
    [
        ("2025-01-26", ((60701, 0), (60702, 0))),
        ("2025-01", ((60676, 0), (60707, 0))),
        ("2025", ((60676, 0), (61041, 0))),
        ("2025-01-26T01:00..2025-01-27", ((60701, 3600), (60703, 0))),
        ("2025-01-26T01:00", ((60701, 3600), (60701, 3660))),
        ("..2024", ((-np.inf, 0), (60676, 0))),
        ("2025..", ((60676, 0), (np.inf, 0))),
    ],
)
def test_spans_include_both_ends(typed, span):
    assert span_argument(typed, "dates") == span


@pytest.mark.parametrize(
    "typed", ["..", "2025-13", "2025-01..2024", "2024..2025-00", "2025..2025-13", "monday"]
)
def test_a_span_that_is_none(typed):
    with pytest.raises(InputError, match=r"^dates"):
        span_argument(typed, "dates")


def test_packing_follows_the_minor_planet_centers_examples():
    examples = {
        "3202": "03202",
        "100345": "A0345",
        "360017": "a0017",
        "620000": "~0000",
        "3140113": "~AZaz",
        "1995 XA": "J95X00A",
        "2008 TC3": "K08T03C",
        "2007 TA418": "K07Tf8A",
        "2025 DA620": "_PD0000",
        "A898 PA": "I98P00A",
        "5059 T-3": "T3S5059",
        "SIM0001": None,
    }
    assert {name: packed_asteroid(name) for name in examples} == examples
    comets = {"C/1998 P1": "    CJ98P010", "1I": "0001I       ", "D/1993 F2-B": "    DJ93F02b", "433": None}
    assert {name: packed_comet(name) for name in comets} == comets
    assert [is_comet(name) for name in comets] == [True, False, True, False]
    assert packed_date(date(1996, 10, 1)) == "J96A1"


def test_names_become_plain_and_distinct_file_names():
    names = ["../../up", "C/2016 C2", "c_2016_c2", "-rf", "nul", "竜宮", "", "Šteins", "x" * 300]
    stems = ["up", "C_2016_C2", "c_2016_c2_2", "rf", "nul_2", "object", "object_2", "Steins", "x" * 80]
    assert paths_for("out/{name}.png", names) == [f"out/{stem}.png" for stem in stems]
