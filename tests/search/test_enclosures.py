"""The proof's enclosures hold what mpmath computes from the classical formulae, and tighter ones do not."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest

from gooding._engine.loader import kernels
from tests.support import geometries

DIRECT, REVOLVING, COUNTED = 0, 1, 2


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(50):
        yield


def polynomial(model, a, b):
    return mp.fdot(map(mp.mpf, model[:6]), (1, a, b, a * a, a * b, b * b))


def share_of_remainder(model, a, b, exact):
    return float(abs(exact - polynomial(model, a, b)) / model[6])


def gauss_x(x):
    return 4 * mp.hyp2f1(3, 1, 2.5, x) / 3


@cache
def function_shares():
    """For each operation, how much of its remainder the true value uses, at complex points and at corners."""
    rng, shares = np.random.default_rng(0), [[] for _ in range(6)]
    for _ in range(250):
        given = rng.normal(size=(2, 7)) * 10 ** rng.uniform(-17, 0) * rng.uniform(0, 0.5, (2, 7)) ** 2
        given[:, 0] = rng.choice([rng.uniform(-1, 1), 1 - 10 ** rng.uniform(-3, 3)]), rng.normal()
        given[:, 6] = np.abs(given[:, 6]) * rng.integers(2)
        models = kernels.enclose_functions(given)
        for corner in (True, False):
            a, b, *errors = (
                mp.expjpi(turn) for turn in (rng.integers(0, 2, 4) * 1.0 if corner else rng.uniform(0, 2, 4))
            )
            f, g = (polynomial(one, a, b) + one[6] * error for one, error in zip(given, errors, strict=True))
            exact = f + g, f * g, 1 / f, mp.sqrt(f), 1 / mp.sqrt(f), gauss_x(f)
            for row in np.flatnonzero(np.isfinite(models).all(axis=1)):
                shares[row].append(share_of_remainder(models[row], a, b, exact[row]))
    return shares


@pytest.mark.parametrize("row", range(6), ids=["sum", "product", "reciprocal", "root", "inverse root", "X"])
def test_each_operation_is_enclosed_and_half_its_remainder_would_not_do(row):
    shares = function_shares()[row]
    assert len(shares) > 100
    assert 0.5 < max(shares) <= 1


@pytest.mark.parametrize(
    ("value", "slope", "rows"), [(1, 1.01, [2, 3, 4]), (-1, 0, [3, 4]), (0.1, 0.91, [5])]
)
def test_a_model_that_reaches_a_singularity_is_not_valid(value, slope, rows):
    models = kernels.enclose_functions([[value, slope, 0, 0, 0, 0, 0]] * 2)
    assert np.isnan(models[rows, 6]).all()


def cross(u, v):
    return mp.matrix([u[j] * v[k] - u[k] * v[j] for j, k in ((1, 2), (2, 0), (0, 1))])


def exact_conic(sites, lines, dependent, free):
    """The dependent range, p, the eccentricity along and across position 2, and the three true anomalies."""
    order = [dependent % 3, (dependent + 1) % 3, dependent - 1]
    sites, lines = ([mp.matrix(row.tolist()) for row in rows] for rows in (sites, lines))
    r = {j: sites[j] + along * lines[j] for j, along in zip(order, free, strict=False)}
    pole, last = cross(r[order[0]], r[order[1]]), order[2]
    along = -mp.fdot(pole, sites[last]) / mp.fdot(pole, lines[last])
    r[last] = sites[last] + along * lines[last]
    for side in (1, -1):
        turned = [
            mp.atan2(side * mp.fdot(pole, cross(r[1], r[j])) / mp.norm(pole), mp.fdot(r[1], r[j]))
            for j in (0, 2)
        ]
        angles = [-(-turned[0] % (2 * mp.pi)), 0, turned[1] % (2 * mp.pi)]
        if angles[2] - angles[0] < 2 * mp.pi:
            break
    w, kx, ky = mp.lu_solve(
        [[1, mp.cos(f), mp.sin(f)] for f in angles], [1 / mp.norm(r[j]) for j in range(3)]
    )
    return along, w, kx, ky, [f - mp.atan2(ky, kx) for f in angles]


def exact_equations(w, kx, ky, anomalies, gaps, branch, sense):
    """By Kepler's equation. None if the conic is not one that the equations are meant for."""
    if w <= 0:
        return None
    e = mp.hypot(kx, ky) / w
    inverse_a = w * (1 - e * e)
    halves = [mp.sqrt(abs(1 - e) / (1 + e)) * mp.tan(f / 2) for f in anomalies]
    if e < 1:
        means = [2 * mp.atan(half) - e * mp.sin(2 * mp.atan(half)) for half in halves]
        sweeps = [(means[j + 1] - means[j]) % (2 * mp.pi) for j in (0, 1)]
    else:
        means = [e * mp.sinh(2 * mp.atanh(half)) - 2 * mp.atanh(half) for half in halves]
        sweeps = [means[j + 1] - means[j] for j in (0, 1)]
    rate, gaps = abs(inverse_a) ** 1.5, [mp.mpf(gap) for gap in gaps]
    if branch == COUNTED:
        return [(rate * gaps[j] - (sense * sweeps[j]) % (2 * mp.pi)) / (2 * mp.pi) for j in (0, 1)]
    times = [sweep / rate for sweep in sweeps]
    return [(gaps[1] * times[0] - gaps[0] * times[1]) / mp.sqrt(w), sum(times) ** 2 - sum(gaps) ** 2]


@cache
def conic_shares():
    """Over parallelograms from 1e-15 wide to too wide for a model, about and beside true orbits."""
    rng, shares = np.random.default_rng(1), [[] for _ in range(8)]
    for name in ("anywhere", "very_short", "hyperbolic", "near_parabolic", "ends_opposite", "ends_together"):
        sample = geometries.sample(name, 70, seed=2)
        for times, sites, lines, ranges in zip(*list(vars(sample).values())[:4], strict=True):
            dependent, branch, sense = rng.integers(1, 4), rng.choice([DIRECT, COUNTED]), rng.choice([-1, 1])
            size = 10 ** rng.choice([rng.uniform(-15, -4), rng.uniform(-4, -1)])
            x, y = np.roll(ranges, -dependent)[:2] + size * rng.normal(size=2)
            width, shear, height = size * rng.uniform([0, -1, 0], 1)
            box, patch = [0] * 6 + [branch, sense, 0, 0], [dependent, x, width, y, shear, height]
            models = kernels.enclose_conic(np.diff(times), sites, lines, box, patch)
            if np.isnan(models[0, 6]):
                continue
            for a, b in (map(mp.mpf, point) for point in (rng.uniform(-1, 1, 2), rng.choice([-1.0, 1.0], 2))):
                along, w, kx, ky, anomalies = exact_conic(
                    sites, lines, dependent, (x + a * width, y + a * shear + b * height)
                )
                exact = [along, w, ky, w * w - kx * kx - ky * ky]
                if np.isfinite(models[4:]).all():
                    exact += exact_equations(w, kx, ky, anomalies, np.diff(times), branch, sense) or []
                for row, value in enumerate(exact):
                    shares[row + branch * (row > 3)].append(share_of_remainder(models[row], a, b, value))
    return shares


@pytest.mark.parametrize(
    "row",
    range(8),
    ids=["range", "w", "k", "w/a", "sector ratio", "whole time", "first turns", "second turns"],
)
def test_each_function_of_the_conic_is_enclosed_and_a_tighter_enclosure_is_caught(row):
    shares = conic_shares()[row]
    assert len(shares) > 80
    assert 0.01 < max(shares) <= 1


@pytest.mark.parametrize(
    "name", ["anywhere", "very_short", "hyperbolic", "near_rectilinear", "two_close_one_far"]
)
def test_no_step_drops_the_true_orbit_from_a_random_box_though_it_lies_just_within_the_bounds(name):
    """This holds the conditions that have no Taylor model too: coplanarity, the radii and the speed."""
    rng, draw = np.random.default_rng(3), geometries.Draw(400, seed=3)
    geometries.GEOMETRIES[name](draw)
    lines = draw.positions() - draw.sites  # so that each true range is 1
    revolutions = draw.gaps.sum(axis=1) * (np.maximum(1 - draw.e, 0) / draw.q) ** 1.5 / (2 * np.pi)
    results = np.empty((24, 14))
    for row in range(draw.count):
        limits = [draw.q[row] * (1 - 1e-5), draw.e[row] + 1e-5, np.floor(revolutions[row])]
        sides = 10 ** rng.uniform(-5, 0) * 10 ** rng.uniform(-2, 0, (2, 3))
        box = [*(1 - sides[0]), *(1 + sides[1]), REVOLVING if revolutions[row] >= 1 else DIRECT, 1, 0, 0]
        _, count = kernels.examine_boxes(draw.gaps[row], draw.sites[row], lines[row], limits, [box], results)
        left = results[:count]
        assert ((left[:, :3] < 1 + 1e-7) & (left[:, 3:6] > 1 - 1e-7)).all(axis=1).any(), row
