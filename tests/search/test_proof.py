"""The proof holds of whole lists alone, adds what the fast search lost, and owns what it cannot decide."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from gooding import InputError, Problem, ProofRegion, solve
from gooding._cli.commands.solve import command
from gooding._engine import proof as proof_module
from gooding._engine import search
from tests.search.cases import example, match, row_of, worst_miss
from tests.support.populations import POPULATIONS, conic_positions

LANE = example("lane")
LANE_FILE = str(Path(__file__).parents[2] / "examples" / "lane.toml")


def in_some_box(boxes, ranges):
    slack = 1e-9 * np.abs(ranges).max()
    return ((boxes[:, 0] <= ranges + slack) & (ranges - slack <= boxes[:, 1])).all(axis=1).any()


@pytest.fixture
def blind_search(monkeypatch):
    """The fast search finds nothing, so the list is the proof's alone."""
    nothing = np.empty((0, 9)), np.empty((0, 4), np.int32), np.zeros(1, np.int32)
    monkeypatch.setattr(search, "_search", lambda *_: nothing)


def test_lanes_66_possible_orbits_are_proven():
    solutions = solve(LANE, 1, prove=True)
    assert (len(solutions), solutions.proof.proven, solutions.proof.added) == (66, True, 0)
    assert solutions.proof.undecided.shape == (0, 2, 3)
    region = solutions.proof.region
    assert (region.min_pericentre, region.max_eccentricity, region.min_range) == (1, 10, 0)
    assert region.max_range >= 200 * np.linalg.norm(LANE.sites, axis=1).max()
    assert solve(LANE, 1).proof is None


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"negative_ranges": True, "min_pericentre": 0.7},
        {"negative_ranges": True, "min_range": 1.5},
        {"min_range": 1, "max_range": 8},
        {"max_eccentricity": 0.4},
        {"max_revolutions": 8},
    ],
)
def test_the_proof_alone_gives_the_same_list(options, request):
    options = {"min_pericentre": 1} | options
    expected = solve(LANE, **options)
    request.getfixturevalue("blind_search")
    found = solve(LANE, prove=True, **options)
    assert found.proof.proven
    assert found.proof.added == len(found) == len(expected) > 0
    for one, other in zip(found, expected, strict=True):
        assert one.half_revolutions == other.half_revolutions
        assert [*one.ranges, *one.velocity] == pytest.approx([*other.ranges, *other.velocity], rel=1e-8)


@pytest.mark.parametrize("name", POPULATIONS)
def test_the_proof_alone_finds_the_true_orbit(name, blind_search):
    sample = POPULATIONS[name].sample(2, seed=11)
    for row in range(2):
        problem = row_of(sample, row)
        solutions = solve(problem, sample.floor, prove=True)
        assert solutions.proof.proven
        assert worst_miss(problem, match(solutions, sample.ranges[row], 1e-6)) < 1e-10


def test_an_orbit_of_twelve_thousand_revolutions_is_proven():
    angles = np.array([0, 0.43, 1]) * 12_000.3 * 2 * np.pi
    circle = 2 * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(3)])
    lines = np.array([[0.6, 0, 0.8], [0, 0.8, 0.6], [0.48, -0.6, 0.64]])
    problem = Problem(angles * 2**1.5, circle - lines, lines, 1)
    bounds = {"min_pericentre": 1.9, "min_range": 1 - 1e-5, "max_range": 1 + 1e-5}
    solutions = solve(problem, prove=True, **bounds)
    assert solutions.proof.proven
    assert match(solutions, [1, 1, 1], 1e-8).half_revolutions == 24_000
    assert not solve(problem, prove=True, max_revolutions=10_000, **bounds)


def test_an_orbit_beyond_the_fast_searchs_range_is_added(monkeypatch):
    """The real limit is too far out for a proof to close, so it is brought in among Lane's orbits."""
    limit = 5.0
    region = solve(LANE, 1, prove=True).proof.region
    monkeypatch.setattr(search, "proof_region", lambda *_: region)
    monkeypatch.setattr(proof_module, "_FAST_RANGE_IN_SIZES", limit / proof_module.problem_size(LANE))
    solutions = solve(LANE, 1, max_range=limit, prove=True)
    assert (len(solutions), solutions.proof.proven) == (66, True)
    assert solutions.proof.added == sum(solution.ranges.max() > limit for solution in solutions) > 0


def test_a_listed_orbit_that_is_no_root_is_not_proven(monkeypatch):
    numbers, labels, status = search._search(
        (LANE.times[None], LANE.sites[None], LANE.sight_lines[None]),
        LANE.mu,
        search.search_options(1, False, 0, None, np.inf, None, np.inf),
    )
    numbers[7, :3] *= 1 + 1e-7
    monkeypatch.setattr(search, "_search", lambda *_: (numbers, labels, status))
    proof = solve(LANE, 1, prove=True).proof
    assert (proof.proven, proof.added) == (False, 1)
    assert proof.undecided.tolist() == [[numbers[7, :3].tolist()] * 2]


def test_a_root_that_is_isolated_twice_is_listed_once_and_not_proven(monkeypatch):
    isolate = proof_module.isolate_roots

    def from_both_sides(*arguments):
        once = isolate(*arguments)
        twice = np.concatenate([once.roots - np.ptp(once.roots, axis=1, keepdims=True) / 2, once.roots])
        return replace(once, roots=twice, velocities=np.tile(once.velocities, (2, 1)))

    monkeypatch.setattr(proof_module, "isolate_roots", from_both_sides)
    solutions = solve(LANE, 1, prove=True)
    assert (len(solutions), solutions.proof.proven, len(solutions.proof.undecided)) == (66, False, 66)


def two_orbits(gap):
    """Lines through two orbits, at ranges of 1 and just beyond."""
    times = np.array([0, 0.6, 1.5])
    angles = np.array([[0.5, 0.5 + gap], [1.0, 1.0 - gap], [2.0, 2.0]])
    one, other = conic_positions(
        1.0, np.array([1.5, 1.5 + gap]), np.full(2, 0.2), angles, np.stack([times] * 2)
    )
    apart = np.linalg.norm(other - one, axis=1)
    lines = (other - one) / apart[:, None]
    return Problem(times, one - lines, lines, 1), 1 + apart


def test_two_close_roots_are_told_apart(blind_search):
    problem, far = two_orbits(1e-5)
    solutions = solve(problem, 1, prove=True)
    assert solutions.proof.proven
    assert match(solutions, [1, 1, 1], 1e-6) is not match(solutions, far, 1e-6)


def test_a_double_root_is_left_undecided_in_small_boxes(monkeypatch):
    monkeypatch.setattr(proof_module, "MAX_BOXES", 50_000)
    proof = solve(two_orbits(1e-8)[0], 1, prove=True).proof
    assert not proof.proven
    assert np.abs(proof.undecided - 1).max() < 1e-3


def test_a_family_is_left_undecided(monkeypatch):
    monkeypatch.setattr(proof_module, "MAX_BOXES", 20_000)
    flat = Problem([0, 0.3, 0.7], LANE.sites * [1, 1, 0], [[1, 1, 0], [0.2, 1, 0], [-0.2, 1, 0]], 1)
    solutions = solve(flat, 0.1, max_eccentricity=10, max_range=100, prove=True)
    assert not solutions.proof.proven
    assert solutions
    assert all(in_some_box(solutions.proof.undecided, one.ranges) for one in solutions)


@pytest.mark.parametrize("limit", [50, 3000, 12_000])
def test_at_the_limit_on_effort_each_missing_orbit_is_in_an_undecided_box(limit, request, monkeypatch):
    expected = solve(LANE, 1)
    request.getfixturevalue("blind_search")
    monkeypatch.setattr(proof_module, "MAX_BOXES", limit)
    found = solve(LANE, 1, prove=True)
    assert not found.proof.proven
    listed = np.array([[one.ranges] * 2 for one in found]).reshape(-1, 2, 3)
    assert all(in_some_box(np.concatenate([listed, found.proof.undecided]), one.ranges) for one in expected)


def test_the_callers_bounds_are_the_region():
    bounds = {"min_pericentre": 1.5, "max_eccentricity": 30.0, "min_range": 0.5, "max_range": 9.0}
    bounds |= {"negative_ranges": True, "max_revolutions": 0}
    assert solve(LANE, prove=True, **bounds).proof.region == ProofRegion(**bounds)


def test_ctrl_c_stops_a_proof_that_would_take_hours(blind_search, monkeypatch, ctrl_c):
    monkeypatch.setattr(proof_module, "MAX_BOXES", 10**12)
    ctrl_c.start()
    with pytest.raises(KeyboardInterrupt):
        solve(Problem(1e6 * LANE.times, LANE.sites, LANE.sight_lines, LANE.mu), 1, prove=True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_pericentre": 0}, "needs min_pericentre above zero"),
        ({"min_pericentre": 1e-200}, "needs min_pericentre within a factor"),
        ({"light_speed": 1e9}, "does not cover light_speed"),
        ({"max_range": np.inf}, "needs a finite max_range"),
        ({"max_range": 1e200}, "needs max_range within a factor"),
        ({"prove": "yes"}, "prove must be True or False"),
    ],
)
def test_an_option_that_is_not_covered_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(LANE, **{"min_pericentre": 1, "prove": True} | options)


def run(*flags):
    return CliRunner().invoke(command, [LANE_FILE, *flags])


def test_the_command_says_proven_or_not_proven(monkeypatch):
    assert "66 solutions: the search is complete, but not proven." in run("--min-pericentre=1").output
    flags = "--min-pericentre=1", "--prove"
    assert "66 solutions: the list is proven complete.\nThe proof's region is q from 1," in run(*flags).output
    printed = json.loads(run(*flags, "--json").stdout)
    assert (printed["status"], printed["proof"]["proven"], printed["proof"]["undecided"]) == (
        "complete",
        True,
        [],
    )
    monkeypatch.setattr(proof_module, "MAX_BOXES", 100)
    assert "not proven" in run(*flags).output
    assert "boxes undecided" in run(*flags).output
    assert json.loads(run(*flags, "--json").stdout)["proof"]["proven"] is False


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--min-pericentre=0"], "--min-pericentre"),
        (["--light-speed=1e9"], "--light-speed"),
        (["--method=gauss"], "--method gauss"),
        (["--max-eccentricity=inf"], "--max-eccentricity"),
    ],
)
def test_the_command_refuses_a_flag_that_is_not_covered(flags, named):
    result = run("--prove", "--min-pericentre=1", *flags)
    assert result.exit_code == 2
    assert named in result.output
