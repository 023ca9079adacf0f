"""The engine against the restoration. They share no code, so each checks the other."""

import math

import numpy as np
import pytest

import gooding
from gooding.classic import _examples, fortran, search
from tests.support.two_body import state_after


def test_lambert_agrees_with_vlamb():
    rng = np.random.default_rng(1)
    count = 4000
    radii = 10 ** rng.uniform(-1, 1, (2, count))
    angles = rng.uniform(0.01, 2 * math.pi - 0.01, count)
    revolutions = rng.choice([0, 0, 1, 2], count)
    times = radii.max(axis=0) ** 1.5 * 10 ** rng.uniform(-1, 1.5, count) * (1 + revolutions)
    outward = np.stack([np.cos(angles), np.sin(angles), np.zeros(count)], axis=1)
    onward = np.cross([0, 0, 1], outward)
    whole_angles = angles + 2 * math.pi * revolutions
    restored = np.array([fortran.vlamb(1.0, *row) for row in zip(*radii, whole_angles, times, strict=True)])
    assert set(restored[:, 0]) == {0, 1, 2}

    for number, branch in enumerate(("low", "high")):
        ends = radii[0, :, None] * [1, 0, 0], radii[1, :, None] * outward
        transfer = gooding.lambert(*ends, times, 1.0, revolutions, branch=branch, normal=[0, 0, 1])
        exists = restored[:, 0] > number
        assert ((transfer.status == 0) == exists)[revolutions > 0].all()
        vr1, vt1, vr2, vt2 = restored[:, 1 + 4 * number : 5 + 4 * number, None].swapaxes(0, 1)
        expected = vr1 * [1, 0, 0] + vt1 * [0, 1, 0], vr2 * outward + vt2 * onward
        for velocity, right in zip((transfer.v1, transfer.v2), expected, strict=True):
            errors = np.linalg.norm(velocity - right, axis=1)[exists] / np.linalg.norm(right[exists], axis=1)
            assert errors.max() < 5e-13  # What the 1988 report claims for VLAMB.


def engine_has(solutions, restored, tolerance):
    return any(
        one.half_revolutions == restored.half_revolutions
        and math.dist(one.position, restored.position) < tolerance * np.linalg.norm(restored.position)
        and math.dist(one.velocity, restored.velocity) < tolerance * np.linalg.norm(restored.velocity)
        for one in solutions
    )


@pytest.mark.parametrize(
    "name", ["HERRICK", "LINEAR_DEPENDENCE", "ESCOBAL_FIRST", "ESCOBAL_REVISED", "ESCOBAL_SECOND", "LANE"]
)
def test_solve_has_every_solution_of_the_1993_search(name):
    problem = getattr(_examples, name)
    solutions = gooding.solve(problem, negative_ranges=True)
    found = search(problem, range(170 if name == "LANE" else 2))
    assert found
    assert [one.ranges for one in found if not engine_has(solutions, one, 1e-10)] == []


def seeded_problems():
    """Orbits of up to three revolutions, seen from sites well inside them."""
    rng = np.random.default_rng(2)
    for _ in range(60):
        position, velocity = rng.normal(size=(2, 3))
        position /= np.linalg.norm(position)
        velocity = np.cross(position, velocity)
        velocity = (
            velocity / np.linalg.norm(velocity) * rng.uniform(0.85, 1.5) + 0.2 * rng.normal() * position
        )
        times = np.array([0, rng.uniform(0.3, 0.7), 1]) * 10 ** rng.uniform(-0.5, 1.2)
        path = np.array(
            [state_after(position, velocity, time, 1)[:3] if time else position for time in times]
        )
        sites = 0.2 * rng.normal(size=(3, 3))
        yield gooding.Problem(times, sites, path - sites, 1)


def test_obs3ls_confirms_each_solution_of_solve_and_finds_no_other():
    confirmed = 0
    for problem in seeded_problems():
        solutions = gooding.solve(problem, min_pericentre=0.3)
        assert solutions
        for solution in solutions:
            again = search(problem, solution.half_revolutions, starters=solution.ranges[::2], max_solutions=1)
            assert any(engine_has([solution], one, 1e-10) for one in again)
            confirmed += 1
        possible = [one for one in search(problem, range(8)) if one.ranges.min() > 0 and one.elements.q > 0.3]
        assert all(engine_has(solutions, one, 1e-10) for one in possible)
    assert confirmed >= 60
