"""Orbital elements for any conic."""

import math
from dataclasses import dataclass

from gooding._core.vectors import Floats

_STUMPFF_SERIES = [(1 / math.factorial(k), 1 / math.factorial(k + 1)) for k in range(20, 0, -2)]


@dataclass(frozen=True, slots=True)
class Elements:
    """Osculating elements. Angles are in degrees; lengths and times are in the units of the state.

    `a` is negative for a hyperbola and infinite for a parabola. `time_of_pericentre` is the passage
    nearest to the epoch. `mean_anomaly`, from 0 to 360, is None unless the orbit is an ellipse.
    An orbit in the x-y plane has `node` 0. A rectilinear one is given the least inclined of its planes.
    """

    a: float
    q: float
    e: float
    i: float
    node: float
    peri: float
    time_of_pericentre: float
    mean_anomaly: float | None


def elements_from_state(position: Floats, velocity: Floats, mu: float, epoch: float) -> Elements:
    """The elements of the conic through a state at time `epoch`."""
    x, y, z = map(float, position)
    root_mu = math.sqrt(mu)
    vx, vy, vz = (float(component) / root_mu for component in velocity)
    radius = math.hypot(x, y, z)
    radial = x * vx + y * vy + z * vz
    inverse_a = 2 / radius - (vx * vx + vy * vy + vz * vz)
    momentum = (y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    root_p = math.hypot(*momentum)
    e = math.hypot(root_p * root_p / radius - 1, radial * root_p / radius)
    q = root_p * root_p / (1 + e)

    # One anomaly gives both the pericentre's direction and its time, so the two agree on a circle too.
    anomaly = _universal_anomaly(radius, radial, inverse_a, e)
    c1, c2, c3 = _stumpff(inverse_a * anomaly * anomaly)
    true_anomaly = math.atan2(root_p * anomaly * c1, q - anomaly * anomaly * c2)
    since_pericentre = q * anomaly + e * anomaly**3 * c3

    # Below this, the momentum's direction is rounding noise and need not be square to the position.
    rectilinear = root_p <= 1e-14 * abs(radial)
    i, node, latitude_argument = _orientation((x, y, z), None if rectilinear or not root_p else momentum)
    return Elements(
        a=1 / inverse_a if inverse_a else math.inf,
        q=q,
        e=e,
        i=math.degrees(i),
        node=_full_circle_degrees(node),
        peri=_full_circle_degrees(latitude_argument - true_anomaly),
        time_of_pericentre=epoch - since_pericentre / root_mu,
        mean_anomaly=_full_circle_degrees(since_pericentre * inverse_a**1.5) if inverse_a > 0 else None,
    )


def _universal_anomaly(radius: float, radial: float, inverse_a: float, e: float) -> float:
    root = math.sqrt(abs(inverse_a))
    if inverse_a > 0:
        return math.atan2(radial * root, 1 - radius * inverse_a) / root
    if inverse_a < 0:
        return math.asinh(radial * root / e) / root
    return radial


def _stumpff(z: float) -> tuple[float, float, float]:
    if abs(z) < 1:
        c2 = c3 = 0.0
        for even, odd in _STUMPFF_SERIES:
            c2, c3 = even - z * c2, odd - z * c3
        return 1 - z * c3, c2, c3
    angle = math.sqrt(abs(z))
    sine, cosine = (math.sin(angle), math.cos(angle)) if z > 0 else (math.sinh(angle), math.cosh(angle))
    return sine / angle, (1 - cosine) / z, (1 - sine / angle) / z


def _orientation(
    position: tuple[float, float, float], normal: tuple[float, float, float] | None
) -> tuple[float, float, float]:
    """Inclination, node and argument of latitude, in radians."""
    x, y, z = position
    if normal is None:
        normal = (-x * z, -y * z, x * x + y * y) if x or y else (0.0, -1.0, 0.0)
    tilt = math.hypot(normal[0], normal[1])
    i = math.atan2(tilt, normal[2])
    node = math.atan2(normal[0], -normal[1]) if tilt else 0.0
    along_node = x * math.cos(node) + y * math.sin(node)
    across_node = (y * math.cos(node) - x * math.sin(node)) * math.cos(i) + z * math.sin(i)
    return i, node, math.atan2(across_node, along_node)


def _full_circle_degrees(radians: float) -> float:
    # The first remainder rounds a tiny negative angle up to 360.
    return math.degrees(radians) % 360 % 360
