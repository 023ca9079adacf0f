"""Seeded populations of three-sighting problems whose true orbits are known.

The motion is two-body, from the classical elements, with no noise and no light time. Nothing here
calls the package. Units are km and seconds about the Earth, and au and days about the Sun.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Span = tuple[float, float]

EARTH_MU, EARTH_RADIUS, EARTH_SPIN = 398600.4418, 6378.137, 7.292115e-5
SUN_MU, SUN_RADIUS = 2.959122082855911e-4, 0.00465
HOUR = 3600.0


@dataclass(frozen=True)
class Sample:
    """Problems with a row each, and their true ranges. `floor` is the radius of the central body."""

    times: Floats
    sites: Floats
    sight_lines: Floats
    ranges: Floats
    mu: float
    floor: float


def _beyond_sine(anomaly: Floats, bound: Floats) -> Floats:
    """E - sin E where bound, and sinh H - H elsewhere."""
    square, series = np.where(bound, -1, 1) * anomaly**2, 1.0
    for order in range(17, 3, -2):
        series = 1 + square / (order * (order - 1)) * series
    whole = np.where(bound, anomaly - np.sin(anomaly), np.sinh(anomaly) - anomaly)
    return np.where(np.abs(anomaly) < 0.8, anomaly**3 / 6 * series, whole)


def conic_positions(mu: float, q: Floats, e: Floats, angles: Floats, since_pericentre: Floats) -> Floats:
    """Positions (n, m, 3) at times (n, m). `angles` (3, n) are i, node and peri, in radians."""
    q, e = q[:, None], e[:, None]
    axis, bound = q / np.abs(1 - e), e < 1
    mean = since_pericentre * np.sqrt(mu / axis**3)
    mean = np.where(bound, mean - 2 * np.pi * np.round(mean / (2 * np.pi)), mean)
    anomaly = np.where(bound, np.pi * np.sign(mean), np.arcsinh(mean / np.abs(1 - e)))
    for _ in range(60):
        # Near a parabola, E - e sin E and cos E - e would each cancel.
        versine = 2 * np.where(bound, np.sin(anomaly / 2), np.sinh(anomaly / 2)) ** 2
        miss = np.abs(1 - e) * anomaly + e * _beyond_sine(anomaly, bound) - mean
        anomaly -= miss / (np.abs(1 - e) + e * versine)
    sine = np.where(bound, np.sin(anomaly), np.sinh(anomaly))
    tilt, node, peri = angles[:, :, None]
    in_plane = q + axis * (1j * np.sqrt(np.abs(1 - e) * (1 + e)) * sine - versine)
    in_plane *= np.exp(1j * peri)
    level = (in_plane.real + 1j * in_plane.imag * np.cos(tilt)) * np.exp(1j * node)
    return np.stack([level.real, level.imag, in_plane.imag * np.sin(tilt)], axis=-1)


def _on_the_ground(latitude: Floats, angle: Floats) -> Floats:
    level = np.cos(latitude) * np.exp(1j * angle)
    return EARTH_RADIUS * np.stack(np.broadcast_arrays(level.real, level.imag, np.sin(latitude)), axis=-1)


def _near_the_track(rng: Generator, positions: Floats, spread: float) -> tuple[Floats, Floats]:
    latitude = np.arcsin(positions[..., 2] / np.linalg.norm(positions, axis=-1))
    angle = np.arctan2(positions[..., 1], positions[..., 0])
    north, east = rng.uniform(-spread, spread, (2, *angle.shape))
    return np.clip(latitude + north, -1.3, 1.3), angle + east


def one_site(rng: Generator, times: Floats, positions: Floats) -> Floats:
    latitude, angle = _near_the_track(rng, positions[:, :1], 0.5)
    return _on_the_ground(latitude, angle + EARTH_SPIN * times)


def a_site_a_pass(rng: Generator, times: Floats, positions: Floats) -> Floats:
    latitude, angle = _near_the_track(rng, positions, 0.22)
    for later in (1, 2):
        gap = times[:, later] - times[:, later - 1]
        same = gap < HOUR / 3
        latitude[same, later] = latitude[same, later - 1]
        angle[same, later] = angle[same, later - 1] + EARTH_SPIN * gap[same]
    return _on_the_ground(latitude, angle)


def in_low_orbit(rng: Generator, times: Floats, positions: Floats) -> Floats:
    one = np.ones(len(times))
    angles = np.stack([1.71 * one, *rng.uniform(0, 2 * np.pi, (2, len(times)))])
    return conic_positions(EARTH_MU, 7080 * one, 0.002 * one, angles, times)


def on_the_orbiting_earth(rng: Generator, times: Floats, positions: Floats) -> Floats:
    one = np.ones(len(times))
    day = times + rng.uniform(0, 365.25, (len(times), 1))
    centre = conic_positions(SUN_MU, 0.9833 * one, 0.0167 * one, np.zeros((3, len(times))), day)
    return centre + _on_the_ground(0.6 * one[:, None], EARTH_SPIN * 86400 * day) / 149597870.7


@dataclass(frozen=True)
class Population:
    """Bounds between which each quantity is drawn evenly, and the observer."""

    q: Span
    e: Span
    i_degrees: Span
    observer: Callable[[Generator, Floats, Floats], Floats]
    first_gap: Span
    second_gap: Span | None = None
    since_pericentre: Span = (0, 1e6)

    def sample(self, count: int, seed: int = 0) -> Sample:
        """Problems in which the object is 10 degrees up, or 60 degrees from the Sun, at each sighting."""
        rng = np.random.default_rng(seed)
        about_sun = self.observer is on_the_orbiting_earth
        mu, floor, least_sine = (SUN_MU, SUN_RADIUS, -0.5) if about_sun else (EARTH_MU, EARTH_RADIUS, 0.174)
        kept: list[tuple[Floats, ...]] = []
        while sum(len(part[0]) for part in kept) < count:
            times, sites, positions = self._draw(rng, min(4 * count, 20_000), mu)
            ranges = np.linalg.norm(positions - sites, axis=-1)
            lines = (positions - sites) / ranges[..., None]
            seen = ((lines * sites).sum(-1) > least_sine * np.linalg.norm(sites, axis=-1)).all(axis=1)
            kept.append((times[seen], sites[seen], lines[seen], ranges[seen]))
        return Sample(*(np.concatenate(parts)[:count] for parts in zip(*kept, strict=True)), mu, floor)

    def _draw(self, rng: Generator, count: int, mu: float) -> tuple[Floats, Floats, Floats]:
        spans = self.q, self.e, self.i_degrees, self.first_gap, self.second_gap or self.first_gap
        q, e, i_degrees, first, second = (rng.uniform(*span, count) for span in spans)
        times = np.stack([0 * first, first, first + second], axis=1)
        angles = np.stack([np.radians(i_degrees), *rng.uniform(0, 2 * np.pi, (2, count))])
        positions = conic_positions(mu, q, e, angles, times + rng.uniform(*self.since_pericentre, (count, 1)))
        return times, self.observer(rng, times, positions), positions


_LOW = Population((6730, 7880), (0, 0.03), (20, 110), a_site_a_pass, (30, 200))
_STATIONARY = Population((41600, 42300), (0, 0.01), (0, 15), one_site, (600, 3 * HOUR))
_ECCENTRIC = Population((6630, 8380), (0.6, 0.75), (5, 65), one_site, (600, 4 * HOUR))
_MEDIUM = Population((19000, 29000), (0, 0.05), (45, 70), in_low_orbit, (300, 3 * HOUR))
_BELT = Population((1.8, 3), (0, 0.3), (0, 25), on_the_orbiting_earth, (3, 30))
_NEAR_PERIHELION = replace(_BELT, since_pericentre=(-150, 150))

SHORT_ARCS = {
    "leo_pass": _LOW,
    "geo_night": _STATIONARY,
    "heo_night": _ECCENTRIC,
    "meo_from_orbit": _MEDIUM,
    "main_belt": _BELT,
    "near_earth": replace(_NEAR_PERIHELION, q=(0.6, 1.3), e=(0.1, 0.7), i_degrees=(0, 40), first_gap=(1, 20)),
    "trans_neptunian": replace(_BELT, q=(30, 50), e=(0, 0.4), i_degrees=(0, 30), first_gap=(10, 200)),
    "hyperbolic": replace(_NEAR_PERIHELION, q=(0.3, 3), e=(1.01, 6), i_degrees=(0, 180), first_gap=(2, 30)),
}
LONG_ARCS = {
    "leo_passes": replace(_LOW, first_gap=(1.5 * HOUR, 24 * HOUR)),
    "leo_pair_and_one": replace(_LOW, second_gap=(1.5 * HOUR, 24 * HOUR)),
    "geo_nights": replace(_STATIONARY, first_gap=(20 * HOUR, 52 * HOUR)),
    "heo_days": replace(_ECCENTRIC, first_gap=(5 * HOUR, 30 * HOUR)),
    "oppositions": replace(_BELT, q=(0.8, 2.8), e=(0, 0.5), i_degrees=(0, 30), first_gap=(300, 1500)),
}
POPULATIONS = SHORT_ARCS | LONG_ARCS
