import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from gooding._ephemeris.propagation import Propagator
from gooding._model.track import Geometry

CONSTANTS = {"sun": (2.9591220828411956e-4, 173.1446326742403, 1), "earth": (398600.4418, 299792.458, 86400)}
# Centre, state, site, and the arcseconds allowed.
CASES = {
    "main belt": ("sun", [2.8, 0, 0.2, 0, 0.0105, 0.002], [0.5, 0.8, 0.3], 1e-5),
    "far comet": ("sun", [300, 400, 0, -1e-3, 0, 1e-4], [0.5, 0.8, 0.3], 1e-5),
    "sungrazer": ("sun", [0.005, 0, 0, 0, 0.2, 0.28], [0.5, 0.8, 0.3], 0.1),
    "satellite": ("earth", [6778, 0, 0, 0, 4.76, 6.01], [6300, 900, 400], 1e-4),
}


def sighting(centre, site, direction, delayed=1.0, time=0.0):
    unit = np.divide(direction, np.linalg.norm(direction))
    return Geometry(centre, np.array([time]), np.array([site], float), unit[None], np.array([delayed]))


@pytest.mark.parametrize("name", CASES)
def test_light_time_agrees_with_scipy(name):
    centre, state, site, allowed_arcsec = CASES[name]
    mu, light_speed, _ = CONSTANTS[centre]
    longest = 2 * np.linalg.norm(np.subtract(state[:3], site)) / light_speed

    def rates(_, y):
        return np.r_[y[3:], -mu * y[:3] / np.linalg.norm(y[:3]) ** 3]

    path = solve_ivp(rates, (0, -longest), state, "DOP853", dense_output=True, rtol=1e-13, atol=1e-16).sol
    delay = brentq(lambda t: np.linalg.norm(path(-t)[:3] - site) - light_speed * t, 0, longest, xtol=1e-16)
    line = path(-delay)[:3] - site
    motion, state = Propagator(centre), np.array(state, float)
    assert (
        np.abs(motion.residuals(state, 0, sighting(centre, site, line))).max() < allowed_arcsec * erfa.DAS2R
    )
    np.testing.assert_allclose(motion.lines(state, 0, sighting(centre, site, line))[0], line, rtol=1e-6)
    np.testing.assert_allclose(motion.lines(state, 0, sighting(centre, site, line, 0.0))[0], state[:3] - site)


@pytest.mark.parametrize(
    ("observed", "computed", "expected"),
    [
        ((10, 0), (9, 0), (1, 0)),
        ((10, 60), (10, 62), (0, -2)),
        ((0, 0), (179, 0), (-179, 0)),
        ((0, 90), (0, 89), (0, 1)),
        ((0, 0), (0, 0), (0, 0)),
    ],
)
def test_residuals_are_true_angles_east_and_north(observed, computed, expected):
    state = np.r_[1e5 * erfa.s2c(*np.radians(computed)), 0, 0.1, 1]
    geometry = sighting("earth", [0, 0, 0], erfa.s2c(*np.radians(observed)).round(15), delayed=0.0)
    residuals, partials = Propagator("earth").residuals_and_partials(state, 0, geometry)
    np.testing.assert_allclose(np.degrees(residuals[0]), expected, atol=1e-9)
    assert np.isfinite(partials).all()


@pytest.mark.parametrize("perturbed", [True, False])
@pytest.mark.parametrize("miss", [0.0, 1.0])
@pytest.mark.parametrize("name", ["main belt", "far comet", "satellite"])
def test_partials_are_those_of_the_computed_direction(name, miss, perturbed):
    centre, state, site, _ = CASES[name]
    motion, state, time = (
        Propagator(centre, perturbed),
        np.array(state, float),
        0.1 if centre == "earth" else 200,
    )
    line = motion.lines(state, 0, sighting(centre, site, [1, 0, 0], time=time))[0]
    geometry = sighting(centre, site, line / np.linalg.norm(line) + miss, time=time)
    steps = 1e-6 * np.repeat(np.linalg.norm(state.reshape(2, 3), axis=1), 3)
    ahead, behind = (motion.residuals(state + sign * np.diag(steps), 0, geometry)[:, 0] for sign in (1, -1))
    found = motion.residuals_and_partials(state, 0, geometry)[1][0] * steps
    np.testing.assert_allclose(found, (behind - ahead).T / 2, atol=1e-6 * np.abs(found).max())
