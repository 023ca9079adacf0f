import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from gooding import Elements
from gooding._ephemeris.magnitude import absolute_magnitudes
from gooding._ephemeris.moid import conics_of, earth_moids, minimum_distances
from gooding._model.observations import Columns
from gooding._model.sightings import Sighting, Time


def conic(q, e, i=0.0, node=0.0, peri=0.0):
    return Elements(q / (1 - e) if e != 1 else math.inf, q, e, i, node, peri, 0.0, None)


EARTH = conic(0.9833, 0.0167, 0.0, 0.0, 102.9)


def rows_of(*orbits):
    return np.array([astuple(orbit)[:6] for orbit in orbits])


def minimum_distance(orbit, planet):
    return minimum_distances(conics_of(rows_of(orbit)), conics_of(rows_of(planet)))[0]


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
    assert earth_moids(rows_of(conic(0.9833, 0.5, 40.0, 102.9)), np.zeros(1))[0] < 1e-4


def test_a_moid_does_not_depend_on_its_batch():
    rng = np.random.default_rng(0)
    elements = rows_of(*(conic(*rng.uniform(0, [3, 1.5, 180, 360, 360])) for _ in range(110)))
    elements[7], epochs = np.nan, rng.uniform(9000, 9100, 110)
    together = earth_moids(elements, epochs)
    assert np.flatnonzero(np.isnan(together)).tolist() == [7]
    np.testing.assert_array_equal(together, [earth_moids(elements[[k]], epochs[[k]])[0] for k in range(110)])
    assert earth_moids(elements[:0], epochs[:0]).shape == (0,)


def seen(magnitude, band, mjd=60000):
    return Sighting("a", "f", 1, Time(mjd, 0.0), 0.0, 0.0, magnitude=magnitude, band=band)


def at_opposition(*sightings, offsets=None):
    """Two au from the Sun and one from the observer, so 5 log 2 fainter than H. Magnitude 5 is not used."""
    along_x, columns = np.tile([1.0, 0, 0], (len(sightings), 1)), Columns.of(sightings)
    offsets = np.array(offsets or [0, len(sightings)])
    return absolute_magnitudes(columns, offsets, along_x, along_x, columns.magnitude != 5) + 5 * math.log10(2)


def test_each_object_of_a_batch_has_its_own_median():
    sightings = [seen(12, ""), seen(19, "V"), seen(5, "V"), seen(18, "V"), seen(None, ""), seen(15, "")]
    expected = [np.nan, 18.5, np.nan, 15, np.nan]
    np.testing.assert_allclose(at_opposition(*sightings, offsets=[0, 0, 4, 5, 6, 6]), expected)


@pytest.mark.parametrize(
    ("band", "visual"),
    [("V", 18), ("R", 18.4), ("Rc", 18.4), ("Sr", 18.14), ("Ao", 18.33), ("", 18), ("T", np.nan)],
)
def test_bands_are_brought_to_v(band, visual):
    assert at_opposition(seen(18.0, band)) == pytest.approx(visual, nan_ok=True)


def test_a_wild_magnitude_and_those_with_no_band_do_not_count():
    sightings = [seen(18.0, "V"), seen(18.0, "V"), seen(9.0, "V"), seen(None, "V"), *[seen(12.0, "")] * 5]
    assert at_opposition(*sightings) == pytest.approx(18)


def test_a_plate_with_no_band_is_blue():
    assert at_opposition(seen(18.0, "", mjd=30000)) == pytest.approx(17.2)
