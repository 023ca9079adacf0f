"""`gooding solve --method classic`."""

import inspect
import json

import numpy as np
import pytest

from gooding._cli.commands.solve import command
from gooding.classic import _examples, search
from tests.classic.test_search import TABLE_2
from tests.methods.cases import EXAMPLES
from tests.methods.test_solve_command import run


def classic(name, *arguments, status=0):
    return run(EXAMPLES / f"{name}.toml", "--method", "classic", *arguments, status=status)


def report(name, *arguments, status=0):
    return json.loads(classic(name, *arguments, "--json", status=status).stdout)


def test_table_2():
    result = report("herrick")
    assert np.array([one["ranges"] for one in result["solutions"]]) == pytest.approx(
        np.array(TABLE_2), abs=1e-12
    )
    assert [result["attempts"][one["attempt"]]["iterations"] for one in result["solutions"]] == [4, 5, 10]
    assert (result["method"], result["failures"]) == ("classic", {"iteration_limit": 2})
    assert classic("herrick").stdout == classic("herrick", "--backend", "python").stdout


def test_every_option_of_the_search_has_a_flag():
    assert set(inspect.signature(search).parameters) - {"problem"} <= {one.name for one in command.params}


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--no-revise-starters", {"revise_starters": False}),
        ("--replace-starters", {"replace_starters": True}),
        ("--process modified-newton", {"process": "modified-newton"}),
        ("--branch low --max-solutions 1", {"branch": "low", "max_solutions": 1}),
        ("--interchange", {"interchange": True}),
        ("--max-iterations 4", {"max_iterations": 4}),
        ("--exponent 2", {"exponent": 2}),
        ("--lambert-steps 3", {"lambert_steps": 3}),
        ("--starters 1,2 --starters -3,4", {"starters": [(1, 2), (-3, 4)]}),
        ("--guess 1,5,2", {"starters": (1, 2)}),
    ],
)
def test_the_options_reach_the_search(flags, options):
    def ends(found):
        return [list(attempt.last_ranges) for attempt in found.attempts]

    attempts = report("lane", "--max-revolutions", 4, *flags.split())["attempts"]
    expected = ends(search(_examples.LANE, range(10), **options))
    assert [one["last_ranges"] for one in attempts] == expected != ends(search(_examples.LANE, range(10)))


def test_the_trace_shows_each_event_with_its_values():
    text = classic("lane", "--half-revolutions", 5, "--trace").stdout
    for expected in ("k = 5, ind = 1, from 6.000", "step_cut", "overshoot", "fcold", "with k = 5."):
        assert expected in text
    (first, *_) = report("herrick", "--trace")["attempts"]
    assert [(step["event"], step["itnum"]) for step in first["trace"]] == [
        ("iteration", n) for n in (1, 2, 3, 4)
    ]


def test_bounds_plots_and_no_solution(tmp_path):
    assert len(report("herrick", "--min-pericentre", 2, "--plot", tmp_path / "one.svg")["solutions"]) == 1
    assert (tmp_path / "one.svg").stat().st_size
    assert classic("polar", "--half-revolutions", 1, status=1).stdout.startswith("0 solutions in 1 attempt")


def test_solutions_out_of_bounds_are_counted():
    assert "The bounds leave out 3 more." in classic("herrick", "--min-range", 100, status=1).stdout
    assert report("herrick", "--min-range", 1)["out_of_bounds"] == 2
    assert "bounds" not in classic("herrick").stdout


def test_the_summary_says_which_sightings_k_refers_to():
    assert "with k = 0, 1 between sightings 1 and 2." in classic("rectilinear", "--interchange").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--starters 1", "two ranges"),
        ("--starters 1,nan", "finite"),
        ("--starters 1,2 --guess 3", "or else"),
        ("--max-solutions 11", "from 1 to 10"),
        ("--max-revolutions 99999999", "at most"),
        ("--light-speed 1", "--light-speed"),
        ("--method gauss --no-geometric-mean", "--no-geometric-mean is for --method classic"),
        ("--method gauss --trace", "--trace is for --method classic"),
    ],
)
def test_bad_options(flags, message):
    assert message in classic("herrick", *flags.split(), status=2).stderr
