"""Bad arguments are refused by name, on both back ends."""

import itertools
import math
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from gooding import InputError
from gooding.classic import Given, Known, Other, Useful, fortran, python, search
from gooding.classic._examples import HERRICK

GIVEN = Given.from_problem(HERRICK)
GOOD = {
    "tlamb": {"m": 0, "q": 0.6, "qsqfm1": 0.64, "x": 0.5, "n": 2},
    "xlamb": {"m": 0, "q": 0.6, "qsqfm1": 0.64, "tin": 2.0},
    "vlamb": {"gm": 1.0, "r1": 1.0, "r2": 2.0, "th": 1.0, "tdelt": 3.0},
    "valamb": {"gm": 1.0, "r1": 1.0, "r2": 2.0, "th": 1.0, "tdelt": 3.0, "lambert_steps": 3},
    "pv3els": {"gm": 1.0, "x": 1.0, "y": 0.0, "z": 0.0, "xdot": 0.0, "ydot": 1.0, "zdot": 0.0},
    "els3pv": {"gm": 1.0, "al": 1.0, "q": 0.5, "ei": 1.0, "bom": 1.0, "om": 1.0, "tau": 1.0},
    "calcps": {"nhrev": 0, "ro1": 1.0, "ro3": 2.0, "ind": 0, "given": GIVEN},
    "obs3ls": {
        "nhrev": 0,
        "ind": 0,
        "ro1": 1.0,
        "ro3": 2.0,
        "given": GIVEN,
        "other": Other(),
        "known": Known(),
    },
}

both_back_ends = pytest.mark.parametrize("routines", [fortran, python])


@both_back_ends
@pytest.mark.parametrize("routine", GOOD)
def test_no_argument_takes_what_is_not_a_finite_number(routines, routine):
    for name in GOOD[routine]:
        for bad in (math.nan, math.inf, None, "1", [1.0, 2.0], 1j, 10**400):
            with pytest.raises(InputError, match=rf"^{name} "):
                getattr(routines, routine)(**GOOD[routine] | {name: bad})


@both_back_ends
@pytest.mark.parametrize(
    ("routine", "change", "message"),
    [
        ("tlamb", {"x": -1.0}, "above -1"),
        ("tlamb", {"m": 1, "x": 1.5}, "only an ellipse"),
        ("tlamb", {"n": 4}, "from -1 to 3"),
        ("tlamb", {"q": 1.5}, "q must be from -1 to 1"),
        ("xlamb", {"qsqfm1": 0.36}, r"1 - q\*\*2"),
        ("xlamb", {"m": -1}, "m must be from 0"),
        ("xlamb", {"m": 1.0}, "m must be an integer"),
        ("xlamb", {"tin": 0.0}, "tin must be positive"),
        ("vlamb", {"r1": 0.0}, "r1 must be positive"),
        ("vlamb", {"tdelt": -1.0}, "tdelt must be positive"),
        ("vlamb", {"th": -0.1}, "th must be from 0"),
        ("vlamb", {"th": 1e300}, "th must be from 0"),
        ("valamb", {"lambert_steps": 2}, "at least the 3"),
        ("pv3els", {"x": 0.0}, "at the centre"),
        ("els3pv", {"q": 1.5}, "must not exceed the semi-major axis"),
        ("els3pv", {"q": -1.0}, "must not be negative"),
        ("obs3ls", {"exponent": -1.0}, "exponent must be from 0"),
        ("calcps", {"ind": 1}, "ind must be 0 when"),
        ("obs3ls", {"other": Other(maxit=10**9)}, "maxit must be from 1 to 1000"),
        ("obs3ls", {"other": Other(hn=math.nan)}, "hn must be finite"),
        ("obs3ls", {"given": replace(GIVEN, t12=-1.0)}, "t12 must be positive"),
        ("obs3ls", {"given": replace(GIVEN, t12=GIVEN.t13)}, "differ from t13"),
    ],
)
def test_arguments_out_of_range(routines, routine, change, message):
    with pytest.raises(InputError, match=message):
        getattr(routines, routine)(**GOOD[routine] | change)


@both_back_ends
def test_integers_and_numpy_scalars_are_numbers(routines):
    assert routines.vlamb(1, np.float32(1), np.int64(2), np.array(1.0), 3) == routines.vlamb(**GOOD["vlamb"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"oy2": math.nan}, "oy2 must be finite"),
        ({"el3": 0, "em3": 0, "en3": 0}, "sight line 3 must be a unit vector"),
        ({"el1": 0.9028975, "em1": 0.0606048, "en1": 0.4255621}, "sight line 1 must be a unit vector"),
        ({"t13": -1}, "t13 must be positive"),
        ({"gm": 0}, "gm must be positive"),
    ],
)
def test_given(change, message):
    with pytest.raises(InputError, match=message):
        replace(GIVEN, **change)


@pytest.mark.parametrize(
    "arrays", [[[1.0] * 10] * 4, [[1.0], [], [], []], [1.0] * 4, [[math.nan]] * 4, [[1], [1], [-1], [1]]]
)
def test_known(arrays):
    with pytest.raises(InputError):
        Known(*arrays)


@pytest.mark.parametrize(
    ("block", "name"), [(GIVEN, "gm"), (Useful(), "q"), (Other(), "hn"), (Known(), "ro1kn")]
)
def test_the_blocks_are_frozen(block, name):
    with pytest.raises(FrozenInstanceError):
        setattr(block, name, 1.0)


@pytest.mark.parametrize(
    "options",
    [
        {"problem": None},
        {"backend": "c"},
        {"process": None},
        {"branch": ["low"]},
        {"half_revolutions": -1},
        {"half_revolutions": [0.5]},
        {"half_revolutions": itertools.count()},
        {"starters": (1, math.nan)},
        {"starters": (1, 2, 3)},
        {"starters": []},
        {"max_solutions": 11},
        {"max_iterations": 0},
        {"exponent": math.nan},
        {"lambert_steps": 21},
    ],
)
def test_search(options):
    with pytest.raises(InputError, match=next(iter(options))):
        search(**{"problem": HERRICK} | options)
