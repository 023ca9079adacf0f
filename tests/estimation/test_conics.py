"""The engine's drifting conics, against the secular rates of J2 and against SciPy's least squares."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from gooding._engine.conics import DriftingConics, Tethers
from gooding._engine.kepler import propagate

MU, J2, RADIUS = 398600.4418, 1.0826267e-3, 6378.137
MODEL = DriftingConics(MU, J2, RADIUS, 75.0)
STATE = np.array([7000.0, 500.0, 900.0, -1.0, 5.0, 5.6])
SIGMA = 1e-4


def circle(radius, inclination_deg):
    angle = np.radians(inclination_deg)
    return np.array([[radius, 0, 0, 0, *np.sqrt(MU / radius) * np.array([np.cos(angle), np.sin(angle)])]])


def sightings(noise):
    """Twelve over three days, each from a site below the object."""
    times = np.add.outer([-1.3e5, -4e4, 0, 1.2e5], [0, 30, 60]).ravel()
    node, pericentre = MODEL.drifts(STATE[None])[0]
    pole = np.cross(STATE[:3], STATE[3:])
    turn = Rotation.from_rotvec(np.outer(node * times, [0, 0, 1])) * Rotation.from_rotvec(
        np.outer(pericentre * times, pole / np.linalg.norm(pole))
    )
    positions = turn.apply(propagate(STATE, times, MU)[:, :3])
    rng = np.random.default_rng(1)
    sites = 0.85 * positions + rng.normal(0, 300, positions.shape)
    lines = (positions - sites) / np.linalg.norm(positions - sites, axis=1, keepdims=True)
    lines += rng.normal(0, noise, lines.shape)
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    axes = np.linalg.svd(lines[:, None])[2][:, 1:]
    return MODEL.pack(times, sites, lines, axes / SIGMA, np.zeros(len(times)))


def fit(seen, start, knee):
    return MODEL.fit(seen, start[None], Tethers(np.zeros((1, 6, 6)), start[None]), knee, 50)


def test_a_sun_synchronous_node_turns_once_a_year_and_a_critical_pericentre_stands():
    assert np.degrees(MODEL.drifts(circle(7178.137, 98.603))[0, 0]) * 86400 == pytest.approx(0.9856, abs=1e-3)
    assert MODEL.drifts(circle(7178.137, 63.43495))[0, 1] == pytest.approx(0, abs=1e-12)


def test_the_true_state_misses_nothing():
    assert abs(MODEL.misses(sightings(0), np.tile(STATE, (7, 1)))).max() < 1e-5


def test_the_fit_and_its_factor_are_scipys():
    seen, scale = sightings(SIGMA), np.array([1, 1, 1, 1e-3, 1e-3, 1e-3])
    peer = least_squares(
        lambda x: MODEL.misses(seen, (STATE + x * scale)[None]).ravel(), np.zeros(6), "3-point"
    )
    states, costs, factors = fit(seen, STATE + 0.3 * scale, knee=1e7)
    assert costs[0] == pytest.approx(2 * peer.cost, abs=0.01)
    assert np.linalg.norm(factors[0] @ (states[0] - STATE - peer.x * scale)) < 0.1
    ours = np.linalg.svd(factors[0] * scale, compute_uv=False)
    assert ours == pytest.approx(np.linalg.svd(peer.jac, compute_uv=False), rel=1e-3)


def test_a_wild_sighting_hardly_moves_the_fit():
    seen = sightings(0)
    seen[4, 1:4] += 200
    assert np.linalg.norm(fit(seen, STATE, knee=8)[0][0, :3] - STATE[:3]) < 0.01
    assert np.linalg.norm(fit(seen, STATE, knee=1e9)[0][0, :3] - STATE[:3]) > 1


@pytest.mark.parametrize("start", [np.zeros(6), np.full(6, np.nan), np.full(6, np.inf)])
def test_an_unusable_start_has_a_huge_cost(start):
    assert not fit(sightings(0), start, knee=8)[1][0] < 1e300


def test_too_many_sightings_are_refused():
    with pytest.raises(ValueError, match="1 to 64"):
        fit(np.tile(sightings(0), (6, 1)), STATE, knee=8)
