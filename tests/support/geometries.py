"""Seeded problems in the geometries that defeat an iteration on two ranges. Units have mu = 1.

Sites lie anywhere, and nothing need be visible. As in `populations`, nothing here calls the package.
"""

import numpy as np

from tests.support.populations import Sample, conic_positions


class Draw:
    """A random orbit, three times and three sites for each of `count` problems, for a geometry to alter."""

    def __init__(self, count, seed):
        self.rng, self.count = np.random.default_rng(seed), count
        self.q, self.e = self.spread(0.3, 3), self.even(0, 0.95)
        self.angles = np.stack([np.arccos(self.even(-1, 1)), *self.even(0, 2 * np.pi, 2).T])
        self.since_pericentre, self.gaps = self.even(-30, 30), self.spread(0.05, 15, 2)
        self.sites = unit(self.scatter(3, 3)) * self.spread(0.3, 2, 3, 1)

    def even(self, low, high, *shape):
        return self.rng.uniform(low, high, (self.count, *shape))

    def spread(self, low, high, *shape):
        """Even in the logarithm."""
        return np.exp(self.even(np.log(low), np.log(high), *shape))

    def scatter(self, *shape):
        return self.rng.normal(size=(self.count, *shape))

    def signed(self, low, high):
        return self.spread(low, high) * np.sign(self.even(-1, 1))

    def nearly(self, turns):
        """The time of so many revolutions: exactly in 3 of 10, and otherwise up to 1% off."""
        off = self.signed(1e-12, 1e-2) * (self.even(0, 1) > 0.3)
        return 2 * np.pi * (self.q / (1 - self.e)) ** 1.5 * turns * (1 + off)

    def divide(self, span):
        share = self.even(0.1, 0.9)
        self.gaps = np.stack([share * span, (1 - share) * span], axis=1)

    def times(self):
        return np.pad(self.gaps.cumsum(axis=1), ((0, 0), (1, 0)))

    def positions(self):
        return conic_positions(
            1.0, self.q, self.e, self.angles, self.times() + self.since_pericentre[:, None]
        )

    def one_sighting(self):
        return np.arange(self.count), self.rng.integers(0, 3, self.count)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def anywhere(draw):
    """Any ellipse, up to about 30 revolutions"""


def many_revolutions(draw):
    """Up to about 100 revolutions"""
    draw.q, draw.e, draw.gaps = draw.spread(0.7, 2), draw.even(0, 0.8) ** 2, draw.spread(5, 200, 2)


def very_short(draw):
    """Hours to weeks of a body about the Sun, at any elongation"""
    draw.e, draw.since_pericentre = draw.even(0, 2), draw.even(-3, 3)
    draw.gaps = draw.spread(3e-3, 0.3, 1) * draw.even(0.2, 1, 2)
    draw.angles[0] = draw.spread(0.01, 3)
    one = np.ones(draw.count)
    earth = conic_positions(1.0, one, 0.02 * one, 0 * draw.angles, draw.times() + draw.even(0, 7, 1))
    draw.sites = earth + 4e-5 * draw.scatter(3, 3)


def close_approach(draw):
    """An object 0.002 to 0.2 from an orbiting observer, whose own orbit is a solution too"""
    draw.e, draw.angles[0] = draw.even(0.05, 0.6), draw.even(0.02, 0.5)
    draw.angles[2], draw.since_pericentre = draw.even(-0.1, 0.1), draw.even(-0.2, 0.1)
    draw.q = 1 + draw.signed(0.002, 0.2)
    draw.gaps = draw.spread(0.01, 0.3, 1) * draw.even(0.2, 1, 2)
    one, times = np.ones(draw.count), draw.times() + draw.since_pericentre[:, None]
    draw.sites = conic_positions(
        1.0, one, 0 * one, draw.angles * [[0], [1], [1]], times
    ) + 4e-5 * draw.scatter(3, 3)


def hyperbolic(draw):
    """e from 1.01 to 100, q down to 0.01"""
    draw.q, draw.e = draw.spread(0.01, 3), 1 + draw.spread(0.01, 100)
    draw.since_pericentre, draw.gaps = draw.even(-5, 5), draw.spread(0.05, 6, 2)


def near_parabolic(draw):
    """e within 1e-6 to 1e-2 of 1"""
    draw.q, draw.e = draw.spread(0.003, 2), 1 + draw.signed(1e-6, 1e-2)
    draw.since_pericentre, draw.gaps = draw.even(-5, 3), draw.spread(0.05, 6, 2)


def near_rectilinear(draw):
    """q from 1e-7 to 1e-2, with a near 1"""
    draw.q = draw.spread(1e-7, 1e-2)
    draw.e = 1 - draw.q / draw.spread(0.5, 3) * np.sign(draw.even(-0.3, 1))
    draw.since_pericentre, draw.gaps = draw.even(-6, 6), draw.spread(0.05, 8, 2)


def two_close_one_far(draw):
    """One gap up to 100,000 times the other"""
    draw.e = draw.even(0, 0.8)
    draw.gaps = np.stack([draw.spread(5e-4, 0.05), draw.spread(1, 50)], axis=1)
    draw.sites[:, 1] = draw.sites[:, 0] + 0.06 * draw.gaps[:, :1] * draw.scatter(3)


def ends_opposite(draw):
    """First and last positions 180 degrees apart"""
    draw.e, draw.since_pericentre = draw.even(0, 0.7), np.zeros(draw.count)
    draw.divide(draw.nearly(draw.rng.integers(0, 3, draw.count) + 0.5))


def first_two_opposite(draw):
    """First and middle positions 180 degrees apart"""
    ends_opposite(draw)
    draw.gaps = np.stack([draw.gaps.sum(axis=1), draw.gaps[:, 0]], axis=1)


def ends_together(draw):
    """First and last sightings whole revolutions apart"""
    draw.e = draw.even(0, 0.7)
    draw.divide(draw.nearly(draw.rng.integers(1, 3, draw.count)))


def sites_near_the_plane(draw):
    """All sites within 1e-6 to 0.1 of the orbit's plane"""
    draw.angles[0] = 0
    draw.sites[..., 2] *= draw.spread(1e-6, 0.1, 1)


def sites_in_the_plane(draw):
    """One or two sites exactly in the orbit's plane"""
    draw.angles[0] = 0
    rows, sighting = draw.one_sighting()
    draw.sites[rows, sighting, 2] = 0
    draw.sites[rows, (sighting + 1) % 3, 2] *= draw.even(0, 1) > 0.5


def line_through_the_centre(draw):
    """One sight line through the centre, or nearly"""
    chosen = draw.one_sighting()
    aside = draw.scatter(3) * draw.spread(1e-8, 0.1, 1) * (draw.even(0, 1, 1) > 0.3)
    draw.sites[chosen] = draw.positions()[chosen] * draw.even(0, 0.9, 1) + aside


def neighbours(draw):
    """A second solution 1e-4 to 1e-2 away"""
    draw.gaps = draw.spread(0.5, 15, 2)
    positions = draw.positions()
    change = draw.scatter(6).T * draw.spread(1e-4, 1e-2)
    times = draw.times() + (draw.since_pericentre + change[0])[:, None]
    other = conic_positions(
        1.0, draw.q * (1 + change[1]), np.abs(draw.e + change[2] / 9), draw.angles + change[3:], times
    )
    draw.sites = positions - unit(other - positions) * draw.spread(0.3, 3, 3, 1)


GEOMETRIES = {
    geometry.__name__: geometry
    for geometry in (
        anywhere, many_revolutions, very_short, close_approach, hyperbolic, near_parabolic, near_rectilinear,
        two_close_one_far, ends_opposite, first_two_opposite, ends_together, sites_near_the_plane,
        sites_in_the_plane, line_through_the_centre, neighbours,
    )
}  # fmt: skip


def sample(name, count, seed=0):
    draw = Draw(count, seed)
    GEOMETRIES[name](draw)
    offsets = draw.positions() - draw.sites
    return Sample(draw.times(), draw.sites, unit(offsets), np.linalg.norm(offsets, axis=-1), 1.0, 0.0)
