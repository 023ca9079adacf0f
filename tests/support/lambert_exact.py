"""Lambert's problem in high precision, and seeded families of hard cases. Nothing here calls the package.

The time is Lagrange's, with inverse sines, and the velocities come from the coefficients f and g.
"""

import mpmath as mp
import numpy as np

DIGITS = 110


class Geometry:
    """Two positions, not in line with the centre, and a way round: 1 for the short and -1 for the long."""

    def __init__(self, r1, r2, way):
        self.r1, self.r2 = (mp.matrix([mp.mpf(x) for x in r]) for r in (r1, r2))
        self.a, self.b, self.c = mp.norm(self.r1), mp.norm(self.r2), mp.norm(self.r2 - self.r1)
        self.s = (self.a + self.b + self.c) / 2
        self.q = way * mp.sqrt(1 - self.c / self.s)
        self.cosine = mp.fdot(self.r1, self.r2) / (self.a * self.b)
        self.sine = way * mp.sqrt(1 - self.cosine**2)

    def time(self, x, revolutions):
        """The time for mu = 1, and its derivative by x = cos(alpha / 2)."""
        u = 1 - x * x
        y = mp.sqrt(1 - self.q**2 * u)
        if u > 0:
            angle = mp.acos(x) - mp.asin(self.q * mp.sqrt(u)) + revolutions * mp.pi
        else:
            angle = mp.acosh(x) - mp.asinh(self.q * mp.sqrt(-u))
        time = (angle / mp.sqrt(abs(u)) - x + self.q * y) / u
        unit = mp.sqrt(self.s**3 / 2)
        return unit * time, unit * (3 * time * x - 2 + 2 * self.q**3 * x / y) / u

    def fold(self, revolutions):
        """The x of the least time."""
        return _root(lambda x: self.time(x, revolutions)[1], mp.mpf(0), mp.mpf("0.5"))

    def velocities(self, x):
        a, b, q = self.a, self.b, self.q
        latus = (
            self.s * a * b * (1 - self.cosine) * ((mp.sqrt(1 - q * q * (1 - x * x)) + q * x) / self.c) ** 2
        )
        f, g_rate = (1 - radius / latus * (1 - self.cosine) for radius in (b, a))
        g = a * b * self.sine / mp.sqrt(latus)
        return [*((self.r2 - f * self.r1) / g), *((g_rate * self.r2 - self.r1) / g)]

    def solve(self, tof, revolutions, branch):
        """x, or None if the revolutions do not fit."""
        edge = 1 - mp.mpf(10) ** -60
        if not revolutions:
            # In log(1 + x), the logarithm of the time is nearly straight.
            log = _root(lambda z: mp.log(self.time(mp.expm1(z), 0)[0] / tof), mp.mpf(-130), mp.mpf(120))
            return mp.expm1(log)
        inner = self.fold(revolutions)
        if self.time(inner, revolutions)[0] > tof:
            return None
        outer = edge if branch == "high" else -edge
        return _root(lambda x: mp.cbrt(tof / self.time(x, revolutions)[0]) ** 2 - 1, inner, outer)


def _root(function, low, high):
    """Ridders's method, which keeps a bracket."""
    at_low, at_high, last = function(low), function(high), low
    for _ in range(500):
        middle = (low + high) / 2
        at_middle = function(middle)
        x = middle + (middle - low) * mp.sign(at_low) * at_middle / mp.sqrt(at_middle**2 - at_low * at_high)
        at_x = function(x)
        if abs(x - last) < mp.mpf(10) ** -65 or not at_x:
            return x
        if at_x * at_middle < 0:
            low, at_low, high, at_high = middle, at_middle, x, at_x
        elif at_x * at_low < 0:
            high, at_high = x, at_x
        else:
            low, at_low = x, at_x
        last = x
    raise ArithmeticError("the reference did not converge")


def least_time(r1, r2, direction, revolutions):
    """The least time for mu = 1, rounded to a double."""
    with mp.workdps(DIGITS):
        geometry = Geometry(r1, r2, _way(direction))
        return float(geometry.time(geometry.fold(revolutions), revolutions)[0])


def exact_transfer(r1, r2, tof, direction, revolutions=0, branch="low"):
    """For mu = 1: v1 and v2 as rows, and the relative change of each for a relative change of the time."""
    with mp.workdps(DIGITS):
        geometry = Geometry(r1, r2, _way(direction))
        x = geometry.solve(mp.mpf(tof), revolutions, branch)
        if x is None:
            return None
        step = mp.mpf(10) ** -30 * (1 + abs(x))
        here, there = geometry.velocities(x), geometry.velocities(x + step)
        by_time = tof / geometry.time(x, revolutions)[1] / step
        velocities = _rows(here)
        change = _rows([(b - a) * by_time for a, b in zip(here, there, strict=True)])
    return velocities, np.linalg.norm(change, axis=1) / np.linalg.norm(velocities, axis=1)


def exact_jacobian(r1, r2, tof, direction, revolutions=0, branch="low"):
    """For mu = 1: differences (6, 7) of v1 and v2 by r1, r2 and tof."""

    def velocities(inputs):
        geometry = Geometry(inputs[:3], inputs[3:6], _way(direction))
        return mp.matrix(geometry.velocities(geometry.solve(inputs[6], revolutions, branch)))

    with mp.workdps(DIGITS):
        inputs = [mp.mpf(x) for x in (*r1, *r2, tof)]
        steps = [mp.mpf(10) ** -30 * size for size in (*[mp.norm(r1)] * 3, *[mp.norm(r2)] * 3, tof)]
        middle, columns = velocities(inputs), []
        for column, step in enumerate(steps):
            moved = velocities([x + step * (k == column) for k, x in enumerate(inputs)])
            columns.append([float(x) for x in (moved - middle) / step])
    return np.array(columns).T


def _way(direction):
    return {"short": 1, "long": -1}[direction]


def _rows(values):
    return np.array([float(x) for x in values]).reshape(2, 3)


def draw(family, rng):
    """One problem of a family, with mu = 1: r1, r2, tof, direction, revolutions and branch."""

    def decades(low, high):
        return 10 ** rng.uniform(low, high)

    ratio, angle, time, revolutions = decades(-0.6, 0.6), rng.uniform(0, np.pi), decades(-1.3, 1.3), 0
    match family:
        case "radius ratios to 1e6":
            ratio, time = decades(-6, 6), decades(-4, 3)
            revolutions = int(rng.choice([0, 0, 1, 1000]))
        case "near 180 degrees":
            angle = np.pi - decades(-14, -1)
        case "near 0 and 360 degrees":
            angle = decades(-12, -1)
        case "short chords":
            angle, time = decades(-12, -2), decades(-12, 1)
            ratio = 1 + angle * rng.normal()
        case "very short flights":
            time = decades(-30, -2)
        case "very long flights":
            time, revolutions = decades(2, 30), int(rng.integers(3))
        case "to 1,000 revolutions" | "near the least time":
            revolutions = round(decades(0, 3))
            time *= revolutions
        case "ordinary" | "near a parabola":
            pass
        case _:
            raise ValueError(family)
    axes = np.linalg.qr(rng.normal(size=(3, 3)))[0] * decades(-1, 1)
    r1, r2 = axes[0], ratio * (np.cos(angle) * axes[0] + np.sin(angle) * axes[1])
    direction, branch = str(rng.choice(["short", "long"])), str(rng.choice(["low", "high"]))
    radii, chord = np.linalg.norm(r1) + np.linalg.norm(r2), np.linalg.norm(r2 - r1)
    tof = time * np.sqrt((radii + chord) ** 3 / 16)
    if family == "near a parabola":  # Euler's equation
        tof = ((radii + chord) ** 1.5 - _way(direction) * (radii - chord) ** 1.5) / 6
        tof *= 1 + rng.choice([-1, 1]) * decades(-17, -2)
    elif revolutions:
        least = least_time(r1, r2, direction, revolutions)
        tof = least * (1 + decades(-15, -3)) if family == "near the least time" else least + tof
    return r1, r2, tof, direction, revolutions, branch


FAMILIES = (
    "ordinary",
    "radius ratios to 1e6",
    "to 1,000 revolutions",
    "near the least time",
    "near a parabola",
    "near 180 degrees",
    "near 0 and 360 degrees",
    "short chords",
    "very short flights",
    "very long flights",
)
