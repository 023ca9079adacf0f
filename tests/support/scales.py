"""Seeded problems in which the ratios of scale vary widely. Units have mu = 1.

Each family draws an orbit, an arc of it, and the sites. Nothing here calls the package.
"""

from dataclasses import dataclass

import numpy as np

from tests.support.geometries import Draw, unit
from tests.support.populations import Floats, Sample, conic_positions


@dataclass(frozen=True)
class ScaledSample(Sample):
    """Also the true orbit's pericentre, eccentricity, revolutions, and velocity at the middle sighting."""

    q: Floats
    e: Floats
    revolutions: Floats
    velocity: Floats


def place(draw, share=1.0):
    """Puts the middle sighting at a random true anomaly, and returns the radius and the speed there."""
    e, q = draw.e, draw.q
    anomaly = draw.even(-1, 1) * share * np.arccos(-1 / np.maximum(e, 1))
    half = np.sqrt(np.abs(1 - e) / (1 + e)) * np.tan(anomaly / 2)
    eccentric = 2 * np.where(e < 1, np.arctan(half), np.arctanh(half * (e > 1)))
    mean = np.where(e < 1, eccentric - e * np.sin(eccentric), e * np.sinh(eccentric * (e > 1)) - eccentric)
    draw.middle_time = mean * (q / np.abs(1 - e)) ** 1.5
    radius = q * (1 + e) / (1 + e * np.cos(anomaly))
    return radius, np.sqrt(2 / radius + (e - 1) / q)


def span(draw, whole, unevenness=5):
    """Sets the gaps, about the middle time that `place` chose."""
    ratio = draw.spread(1 / unevenness, unevenness)
    draw.gaps = whole[:, None] * np.stack([ratio, np.ones(draw.count)], axis=1) / (1 + ratio[:, None])
    draw.since_pericentre = draw.middle_time - draw.gaps[:, 0]


def any_eccentricity(draw):
    kinds = [
        draw.spread(1e-4, 0.3),
        draw.even(0, 0.95),
        1 - draw.spread(1e-4, 0.3),
        1 + draw.spread(1e-3, 30),
    ]
    draw.e = np.choose(draw.rng.integers(0, 4, draw.count), kinds)


def circling(draw, radius, rate, tilt=np.pi):
    """Sites on a circle about the centre, in a plane tilted by up to so much from x-y."""
    angle = draw.even(0, 2 * np.pi, 1) + np.reshape(rate, (-1, 1)) * draw.times()
    lean = draw.even(0, tilt, 1)
    ring = np.stack([np.cos(angle), np.sin(angle) * np.cos(lean), np.sin(angle) * np.sin(lean)], axis=-1)
    return np.reshape(radius, (-1, 1, 1)) * ring


def on_a_spinning_body(draw, rate=0.0588):
    """Sites at radius 1. The default rate is the Earth's."""
    latitude = np.arcsin(draw.even(-0.95, 0.95, 1, 1))
    return np.cos(latitude) * circling(draw, 1, rate, 0) + np.sin(latitude) * [0, 0, 1]


def on_a_planet(draw):
    """Sites that orbit at radius 1, on a body of the Earth's size and spin."""
    return circling(draw, 1, 1, 0) + 4.26e-5 * on_a_spinning_body(draw, 366.25)


def circling_through(draw, point, onward, time):
    """Sites on the circular orbit that passes a point at a time, towards `onward`."""
    distance = np.linalg.norm(point, axis=1, keepdims=True)
    angle = ((draw.times() - time[:, None]) / distance**1.5)[..., None]
    return point[:, None] * np.cos(angle) + (distance * unit(onward))[:, None] * np.sin(angle)


def drifting(draw, start, speed):
    velocity = unit(draw.scatter(1, 3)) * np.reshape(speed, (-1, 1, 1))
    return start + velocity * (draw.times() - draw.gaps[:, :1])[..., None]


def far_observer(draw):
    """The observer 100 to 100,000 orbit radii away"""
    draw.e = draw.even(0, 0.9)
    radius, speed = place(draw)
    span(draw, draw.spread(0.1, 30) * radius / speed)
    start = unit(draw.scatter(1, 3)) * (radius * draw.spread(100, 1e5))[:, None, None]
    draw.sites = drifting(draw, start, speed * draw.spread(0.1, 100))


def moon_of_a_planet(draw):
    """A moon or an orbiter, from a site that circles 20 to 3,000 radii away"""
    draw.e = draw.even(0, 0.8) ** 2
    radius, speed = place(draw)
    span(draw, draw.spread(0.05, 20) * radius / speed)
    distance = radius * draw.spread(20, 3000)
    draw.sites = circling(draw, distance, speed * draw.spread(0.3, 5) / distance)
    draw.sites += (distance * draw.spread(1e-5, 0.02))[:, None, None] * on_a_spinning_body(draw, 0.1)


def sun_grazer(draw):
    """A sun-grazer about its perihelion"""
    draw.q, draw.e = draw.spread(0.004, 0.1), 1 + draw.signed(1e-6, 1e-2)
    radius, speed = place(draw, 0.9)
    span(draw, draw.spread(0.2, 100) * radius / speed)
    draw.sites = on_a_planet(draw)


def fast_flyby(draw):
    """A fly-by of the Earth, with e up to 10,000"""
    draw.q = draw.spread(1.02, 100)
    draw.e = 1 + draw.q * draw.spread(0.2, 9) ** 2
    radius, speed = place(draw, 0.98)
    span(draw, draw.spread(0.03, 100) * radius / speed)
    draw.sites = on_a_spinning_body(draw)


def satellite_tracklet(draw):
    """Seconds to an hour of any satellite"""
    draw.q, draw.e = draw.spread(1.03, 10), draw.even(0, 0.9) ** 3
    place(draw)
    span(draw, draw.spread(0.03, 5))
    draw.sites = on_a_spinning_body(draw)


def geostationary_minutes(draw):
    """Minutes of a geostationary satellite"""
    draw.q, draw.e, draw.angles[0] = draw.even(6.5, 6.7), draw.spread(1e-5, 0.01), draw.spread(1e-4, 0.3)
    place(draw)
    span(draw, draw.spread(0.05, 2))
    draw.sites = on_a_spinning_body(draw)


def asteroid_nights(draw):
    """Hours to months of a body from 0.5 to 100 au"""
    draw.q, draw.e, draw.angles[0] = draw.spread(0.5, 100), draw.even(0, 0.9) ** 2, draw.spread(0.01, 1)
    place(draw)
    span(draw, draw.spread(2e-3, 3), 30)
    draw.sites = on_a_planet(draw)


def formation(draw):
    """An observer in formation, 1e-5 to 0.1 radii away"""
    draw.e = draw.even(0, 0.7) ** 2
    radius, speed = place(draw)
    span(draw, draw.spread(0.1, 20) * radius / speed)
    change = draw.scatter(6).T * draw.spread(1e-5, 0.1)
    times = draw.times() + (draw.since_pericentre + change[0])[:, None]
    e = np.abs(draw.e + change[2] / 3)
    draw.sites = conic_positions(1.0, draw.q * (1 + change[1]), e, draw.angles + change[3:], times)


def conjunction(draw):
    """An orbiting observer whom the object passes, 1e-5 to 0.1 radii away, at one sighting"""
    draw.e = draw.even(0, 0.8) ** 2
    radius, speed = place(draw)
    span(draw, draw.spread(0.01, 10) * radius / speed)
    chosen = draw.one_sighting()
    near = draw.positions()[chosen] + draw.scatter(3) * (radius * draw.spread(1e-5, 0.1))[:, None]
    draw.sites = circling_through(draw, near, np.cross(near, draw.scatter(3)), draw.times()[chosen])


def planet_flyby(draw):
    """A pass close to the observer at the middle sighting, between distant ends"""
    draw.e = draw.even(0.05, 0.9)
    radius, speed = place(draw)
    span(draw, draw.spread(0.1, 30) * radius / speed)
    near = draw.positions()[:, 1] + draw.scatter(3) * (radius * draw.spread(1e-4, 0.05))[:, None]
    track = draw.positions()
    pole = unit(np.cross(track[:, 1], track[:, 2])) + draw.scatter(3) * draw.spread(0.01, 0.5, 1)
    draw.sites = circling_through(draw, near, np.cross(pole, near), draw.gaps[:, 0])


def resonant_return(draw):
    """A very close pass at any sighting, by an orbit that is nearly in the observer's plane"""
    draw.e = draw.even(0.05, 0.8)
    radius, _ = place(draw)
    span(draw, draw.spread(1, 20) * radius**1.5)
    chosen, track = draw.one_sighting(), draw.positions()
    near = track[chosen] + draw.scatter(3) * (radius * draw.spread(1e-5, 1e-2))[:, None]
    pole = unit(np.cross(track[:, 1], middle_velocity(draw))) + draw.scatter(3) * draw.spread(1e-3, 0.3, 1)
    draw.sites = circling_through(draw, near, np.cross(pole, near), draw.times()[chosen])


def nearly_in_line(draw):
    """Two positions nearly in line with the centre, and sites 1e-4 to 0.3 from the plane"""
    draw.e, draw.angles[0] = draw.even(0, 0.8), 0
    anomalies = np.cumsum([draw.even(0, 7), *draw.even(0.1, 7, 2).T], axis=0)
    first = draw.rng.integers(0, 2, draw.count)
    rows, last = np.arange(draw.count), np.maximum(first + 1, draw.rng.integers(1, 3, draw.count))
    apart = anomalies[last, rows] - anomalies[first, rows]
    shift = np.pi * np.ceil(apart / np.pi) - apart + draw.signed(1e-4, 0.1) / 2
    anomalies += shift * (np.arange(3)[:, None] >= last)
    ratio = draw.e / (1 + np.sqrt(1 - draw.e**2))
    eccentric = anomalies - 2 * np.arctan2(ratio * np.sin(anomalies), 1 + ratio * np.cos(anomalies))
    times = (eccentric - draw.e * np.sin(eccentric)) * (draw.q / (1 - draw.e)) ** 1.5
    draw.since_pericentre, draw.gaps = times[0], np.diff(times, axis=0).T
    draw.sites[..., 2] *= draw.spread(1e-4, 0.3, 1)
    chosen, close = draw.one_sighting(), draw.even(0, 1, 1) < 0.5
    near = draw.positions()[chosen] + draw.scatter(3) * draw.spread(1e-5, 1e-2, 1)
    draw.sites[chosen] = np.where(close, near, draw.sites[chosen])


def binary_star(draw):
    """The observer 100,000 to 3 million orbit radii away"""
    draw.e = draw.even(0, 0.9)
    radius, speed = place(draw)
    span(draw, draw.spread(2, 30) * radius / speed)
    start = unit(draw.scatter(1, 3)) * (radius * draw.spread(1e5, 3e6))[:, None, None]
    draw.sites = start + circling(draw, radius * draw.spread(0.1, 10), speed / radius * draw.spread(0.1, 10))


def polar_site(draw):
    """Hours to a day of a satellite, from a site 0.001 to 3 degrees from the Earth's pole"""
    draw.q, draw.e = draw.spread(1.05, 7), draw.even(0, 0.85) ** 2
    place(draw)
    span(draw, draw.spread(5, 100))
    aside = np.radians(draw.spread(1e-3, 3, 1, 1))
    draw.sites = np.sin(aside) * circling(draw, 1, 0.0588, 0) + np.cos(aside) * [0, 0, 1]


def fixed_site(draw):
    """Minutes to a day of a satellite, from a site that does not move"""
    draw.q, draw.e = draw.spread(1.05, 7), draw.even(0, 0.85) ** 2
    place(draw)
    span(draw, draw.spread(1, 100))
    draw.sites = np.repeat(unit(draw.scatter(1, 3)), 3, axis=1)


def parallel_lines(draw):
    """Two sight lines within 1e-15 to 0.01 radian of parallel or opposite"""
    any_eccentricity(draw)
    radius, speed = place(draw, 0.97)
    span(draw, draw.spread(0.03, 20) * radius / speed)
    lines = unit(draw.scatter(3, 3))
    rows, one = draw.one_sighting()
    turned = lines[rows, one] + draw.scatter(3) * draw.spread(1e-15, 1e-2, 1)
    lines[rows, (one + 1) % 3] = unit(turned) * np.sign(draw.even(-1, 1, 1))
    draw.sites = draw.positions() - lines * radius[:, None, None] * draw.spread(0.03, 30, 3, 1)


def site_at_the_centre(draw):
    """One site exactly at the centre"""
    any_eccentricity(draw)
    radius, speed = place(draw, 0.97)
    span(draw, draw.spread(0.03, 20) * radius / speed)
    draw.sites = unit(draw.scatter(3, 3)) * radius[:, None, None] * draw.spread(0.1, 10, 3, 1)
    draw.sites[draw.one_sighting()] = 0


def any_site(draw):
    """Any conic and arc, from one moving site at 0.001 to 10,000 radii"""
    any_eccentricity(draw)
    radius, speed = place(draw, 0.97)
    span(draw, draw.spread(0.01, 50) * radius / speed, 30)
    distance = radius * draw.spread(1e-3, 1e4)
    draw.sites = circling(draw, distance, speed * draw.spread(0.01, 30) / distance)


def any_ranges(draw):
    """Any conic and arc, from three sites, each at its own range of 0.001 to 1,000 radii"""
    any_eccentricity(draw)
    radius, speed = place(draw, 0.97)
    span(draw, draw.spread(0.01, 50) * radius / speed, 30)
    draw.sites = draw.positions() + unit(draw.scatter(3, 3)) * radius[:, None, None] * draw.spread(
        1e-3, 1e3, 3, 1
    )


def any_speed(draw):
    """Hyperbolas with e up to 100,000, over arcs up to 1,000 pericentre distances long"""
    draw.e = 1 + draw.spread(0.1, 1e5)
    radius, speed = place(draw, 0.995)
    span(draw, draw.spread(0.1, 1000) * draw.q / speed, 30)
    distance = radius * draw.spread(0.01, 100)
    draw.sites = circling(draw, distance, speed * draw.spread(0.001, 3) / distance)


FAMILIES = {
    family.__name__: family
    for family in (
        far_observer, moon_of_a_planet, sun_grazer, fast_flyby, satellite_tracklet, geostationary_minutes,
        asteroid_nights, formation, conjunction, planet_flyby, resonant_return, nearly_in_line,
        binary_star, polar_site, fixed_site, parallel_lines, site_at_the_centre, any_site, any_ranges,
        any_speed,
    )
}  # fmt: skip


def sample(family, count, seed=0):
    """Problems from one of `FAMILIES`, or from one of the `geometries`."""
    draw = Draw(count, seed)
    family(draw)
    offsets = draw.positions() - draw.sites
    revolutions = draw.gaps.sum(axis=1) * (np.maximum(1 - draw.e, 0) / draw.q) ** 1.5 / (2 * np.pi)
    problems = draw.times(), draw.sites, unit(offsets), np.linalg.norm(offsets, axis=-1)
    return ScaledSample(*problems, 1.0, 0.0, draw.q, draw.e, revolutions, middle_velocity(draw))


def middle_velocity(draw):
    """v = pole x (e + r / |r|) / sqrt(p)"""
    tilt, node, _ = draw.angles
    pole = np.stack([np.sin(tilt) * np.sin(node), -np.sin(tilt) * np.cos(node), np.cos(tilt)], axis=1)
    pericentre = conic_positions(1.0, draw.q, draw.e, draw.angles, np.zeros((draw.count, 1)))[:, 0]
    turned = np.cross(pole, draw.e[:, None] * unit(pericentre) + unit(draw.positions()[:, 1]))
    return turned / np.sqrt(draw.q * (1 + draw.e))[:, None]
