import mpmath as mp
import numpy as np
import pytest

from gooding._engine import loader
from gooding._engine.kepler import propagate, propagate_with_transition
from tests.support.two_body import exact_state, state_after

CASES = {
    "circle": ([1, 0, 0, 0, 1, 0], 2.0),
    "ellipse backwards": ([1, 0.2, 0.1, 0.3, 0.9, 0.4], -4.0),
    "a hundred revolutions": ([1, 0.2, 0.1, 0.3, 0.9, 0.1], 700.0),
    "parabola": ([2, 0, 0, 0, 1, 0], 30.0),
    "just elliptic": ([2, 0, 0, -0.6, 0.8 - 1e-11, 0], 500.0),
    "just hyperbolic": ([2, 0, 0, -0.6, 0.8 + 1e-11, 0], 500.0),
    "hyperbola": ([1, 0.2, 0.1, -1.3, 1.9, 0.4], 1e4),
    "close fly-by from far out": ([100, 0.3, 0.1, -3, 0, 0], 70.0),
    "rectilinear through the centre": ([1, 2, 2, -0.1, -0.2, -0.2], 7.0),
    "from rest": ([0, 0, 3, 0, 0, 0], 1.0),
    "an instant": ([1, 0.2, 0.1, 0.3, 0.9, 0.4], 1e-12),
    "no time": ([1, 0.2, 0.1, 0.3, 0.9, 0.4], 0.0),
}


def random_flights(count):
    rng = np.random.default_rng(1)
    states = rng.normal(size=(count, 6))
    states[:, 3:] *= 10 ** rng.uniform(-2, 2, (count, 1))
    return states, rng.normal(size=count) * 10 ** rng.uniform(-4, 2, count)


@pytest.mark.parametrize(("state", "elapsed"), CASES.values(), ids=CASES)
def test_states_agree_with_mpmath(state, elapsed):
    expected = state_after(state[:3], state[3:], elapsed, 1.0)
    error = propagate(state, elapsed, 1.0) - expected
    assert np.linalg.norm(error[:3]) <= 1e-12 * np.linalg.norm(expected[:3])
    assert np.linalg.norm(error[3:]) <= 1e-12 * np.linalg.norm(expected[3:])


@pytest.mark.parametrize(("state", "elapsed"), CASES.values(), ids=CASES)
def test_transition_agrees_with_differences_in_mpmath(state, elapsed):
    mu, state = 4.0, np.array(state) * [1, 1, 1, 2, 2, 2]
    with mp.workdps(90):
        step, expected = mp.mpf("1e-20"), np.empty((6, 6))
        for column in range(6):
            nudged = ([mp.mpf(x) + s * (k == column) for k, x in enumerate(state)] for s in (step, -step))
            up, down = (exact_state(s[:3], s[3:], elapsed / 2, mu, digits=90) for s in nudged)
            expected[:, column] = [float((a - b) / (2 * step)) for a, b in zip(up, down, strict=True)]
    transition = propagate_with_transition(state, elapsed / 2, mu)[1]
    assert np.abs(transition - expected).max() <= 1e-10 * np.abs(expected).max()


def test_random_conics_agree_with_mpmath():
    states, times = random_flights(150)
    expected = np.array([state_after(s[:3], s[3:], t, 1.0) for s, t in zip(states, times, strict=True)])
    error = np.linalg.norm((propagate(states, times, 1.0) - expected)[:, :3], axis=1)
    assert (error <= 1e-12 * np.linalg.norm(expected[:, :3], axis=1)).all()


def test_every_flight_converges_to_the_same_bits_on_every_instruction_set():
    states, times = random_flights(200_003)
    expected = propagate(states[::-1], times[::-1], 1.0)[::-1]
    assert np.isfinite(expected).all()
    for name in loader.usable_instruction_sets():
        final = np.empty_like(states)
        loader.load(name).kepler_states(1.0, states, times, final)
        assert (final == expected).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_row_is_nan_and_spares_its_neighbours(bad):
    final = propagate([1, 0, 0, 0, 1, 0], [bad, np.pi], 1.0)
    assert np.isnan(final[0]).all()
    assert final[1] == pytest.approx([-1, 0, 0, 0, -1, 0], abs=1e-14)
