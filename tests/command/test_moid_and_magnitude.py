import math

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from gooding import Elements
from gooding._ephemeris.magnitude import absolute_magnitude
from gooding._ephemeris.moid import earth_moid, minimum_distance
from gooding._model.sightings import Sighting, Time


def conic(q, e, i=0.0, node=0.0, peri=0.0):
    return Elements(q / (1 - e) if e != 1 else math.inf, q, e, i, node, peri, 0.0, None)


EARTH = conic(0.9833, 0.0167, 0.0, 0.0, 102.9)


def points(orbit, anomalies):
    radii = orbit.q * (1 + orbit.e) / np.maximum(1 + orbit.e * np.cos(anomalies), 1e-12)
    turn = Rotation.from_euler("ZXZ", [orbit.node, orbit.i, orbit.peri], degrees=True)
    return turn.apply(np.c_[radii * np.cos(anomalies), radii * np.sin(anomalies), 0 * radii])


def brute_force(orbit):
    """A grid in both true anomalies, and SciPy's minimiser from each local minimum of it."""
    first, second = np.linspace(-np.pi, np.pi, 1500), np.linspace(-np.pi, np.pi, 400)
    ours, earths = points(orbit, first), points(EARTH, second)
    grid = np.linalg.norm(ours[:, None] - earths, axis=2)
    least = grid.min(axis=1)
    rows = np.flatnonzero((least <= np.roll(least, 1)) & (least <= np.roll(least, -1)))

    def square(pair):
        return np.sum((points(orbit, pair[:1]) - points(EARTH, pair[1:])) ** 2)

    starts = [(first[row], second[grid[row].argmin()]) for row in rows[np.argsort(least[rows])[:4]]]
    return math.sqrt(min(minimize(square, start, jac="3-point", tol=1e-11).fun for start in starts))


@pytest.mark.parametrize("seed", range(12))
def test_moid_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    e = [0.05, 0.3, 0.7, 0.98, 1.0, 2.5][seed % 6]
    orbit = conic(rng.uniform(0.2, 1.4), e, 179 * rng.uniform() ** 3, *rng.uniform(0, 360, 2))
    assert minimum_distance(orbit, EARTH) == pytest.approx(brute_force(orbit), abs=1e-8)


@pytest.mark.parametrize(
    ("orbit", "expected"),
    [
        (conic(2.5, 0.0, 30.0), 1.5),
        (conic(1.0, 0.0), 0.0),
        (conic(0.5, 0.6), 0.0),
        (conic(0.3, 0.25, 10.0), 0.5),  # The aphelion is at the node.
        (conic(40.0, 6.0, 120.0), 39.0),
        (conic(0.0, 1.0, 90.0, 0.0, 210.0), 0.5),  # A line from the Sun, 30 degrees out of the plane.
    ],
)
def test_moid_from_a_circle_by_geometry(orbit, expected):
    assert minimum_distance(orbit, conic(1.0, 0.0)) == pytest.approx(expected, abs=1e-8)


def test_an_orbit_through_the_earths_perihelion_has_no_moid():
    assert earth_moid(conic(0.9833, 0.5, 40.0, 102.9), 0.0) < 1e-4


def seen(magnitude, band, mjd=60000):
    return Sighting("a", "f", 1, Time(mjd, 0.0), 0.0, 0.0, magnitude=magnitude, band=band)


def at_opposition(*sightings):
    """Two au from the Sun and one from the observer, so 5 log 2 fainter than H."""
    along_x = np.tile([1.0, 0, 0], (len(sightings), 1))
    magnitude = absolute_magnitude(sightings, along_x, along_x)
    return magnitude and magnitude + 5 * math.log10(2)


@pytest.mark.parametrize(
    ("band", "visual"),
    [("V", 18), ("R", 18.4), ("Rc", 18.4), ("Sr", 18.14), ("Ao", 18.33), ("", 18), ("T", None)],
)
def test_bands_are_brought_to_v(band, visual):
    assert at_opposition(seen(18.0, band)) == pytest.approx(visual)


def test_a_wild_magnitude_and_those_with_no_band_do_not_count():
    sightings = [seen(18.0, "V"), seen(18.0, "V"), seen(9.0, "V"), seen(None, "V"), *[seen(12.0, "")] * 5]
    assert at_opposition(*sightings) == pytest.approx(18)


def test_a_plate_with_no_band_is_blue():
    assert at_opposition(seen(18.0, "", mjd=30000)) == pytest.approx(17.2)
