"""The 1988 report's claims for accuracy, measured against 50-digit arithmetic.

python -m benchmarks.restoration
"""

import math

import mpmath as mp
import numpy as np

from benchmarks.timing import print_table
from gooding._reproduction.reports.gooding1988 import after_steps
from gooding.classic import fortran
from gooding.classic._comparison.cases import triangle
from tests.support.two_body import exact_state

DIGITS = 50


def exact_time(m, q, x):
    """T by Lagrange's equation, which TLAMB does not use."""
    u = 1 - x * x
    root = mp.sqrt(abs(u))
    if u > 0:
        alpha, beta = 2 * mp.acos(x), 2 * mp.asin(q * root)
        return (2 * mp.pi * m + alpha - mp.sin(alpha) - beta + mp.sin(beta)) / root**3
    alpha, beta = 2 * mp.acosh(x), 2 * mp.asinh(q * root)
    return (mp.sinh(alpha) - alpha - mp.sinh(beta) + beta) / root**3


def grid(m, density):
    """Angles and values of x, crowded towards the ends where the starters are worst."""
    angles = [
        1e-5 * math.pi,
        *np.linspace(0, 2 * math.pi, density + 1)[1:-1],
        1.71 * math.pi,
        1.99999 * math.pi,
    ]
    near_minus_one = -1 + np.geomspace(1e-3, 0.3, 3 * density)
    hyperbolas = [1.01, 1.1, 1.2, 2.28, 10, 1e3, 1e25] if m == 0 else []
    xs = [*near_minus_one, -0.9944, *np.linspace(-0.6, 0.999, density), *hyperbolas]
    return [(float(theta), float(x)) for theta in angles for x in xs]


@mp.workdps(DIGITS)
def worst_epsilon(m, steps, density):
    """For each number of steps, the worst of: the smaller of the relative errors in x and in T."""
    worst = dict.fromkeys(steps, 0.0)
    for theta, true_x in grid(m, density):
        exact_q = mp.tan((mp.pi - theta) / 4)
        time = exact_time(m, exact_q, mp.mpf(true_x))
        for count in steps:
            x = after_steps("fortran", m, *triangle(theta), float(time), count, true_x)
            epsilon = min(abs(mp.mpf(x) / true_x - 1), abs(exact_time(m, exact_q, mp.mpf(x)) / time - 1))
            worst[count] = max(worst[count], float(epsilon))
    return worst


@mp.workdps(DIGITS)
def exact_transfer(r2, theta, x):
    """The flight time and the four velocities from r1 = 1 with mu = 1, by way of the conic's parameter."""
    r2, theta, x = map(mp.mpf, (r2, theta, x))
    chord = mp.sqrt(1 + r2**2 - 2 * r2 * mp.cos(theta))
    s = (1 + r2 + chord) / 2
    q = mp.sqrt(r2) * mp.cos(theta / 2) / s
    p = 2 * s * r2 * (mp.sin(theta / 2) * (mp.sqrt(1 - q * q * (1 - x * x)) + q * x) / chord) ** 2
    # The conic's equation at both ends gives e sin(true anomaly) at each.
    e_cos1, e_cos2 = p - 1, p / r2 - 1
    e_sin1 = (e_cos1 * mp.cos(theta) - e_cos2) / mp.sin(theta)
    e_sin2 = (e_cos1 - e_cos2 * mp.cos(theta)) / mp.sin(theta)
    root = mp.sqrt(p)
    velocities = e_sin1 / root, root, e_sin2 / root, root / r2
    return float(exact_time(0, q, x) * mp.sqrt(s**3 / 8)), [float(v) for v in velocities]


def worst_velocity_error(r2, density):
    """VLAMB's worst error at either end, over the speed there or the circular speed if that is greater."""
    worst = 0.0
    for theta, x in grid(0, density):
        if x <= 10:
            time, exact = exact_transfer(r2, theta, x)
            computed = fortran.vlamb(1.0, 1.0, r2, theta, time)[1:5]
            for end, radius in ((slice(0, 2), 1), (slice(2, 4), r2)):
                speed = max(math.hypot(*exact[end]), radius**-0.5)
                worst = max(worst, math.dist(computed[end], exact[end]) / speed)
    return worst


def worst_arrival_error(r2, density):
    """The measure of section 8, claimed to stay below 5e-13: where VLAMB's first velocity really leads."""
    worst = 0.0
    for theta, x in grid(0, density):
        if x <= 10:
            time, (_, _, radial, transverse) = exact_transfer(r2, theta, x)
            computed = fortran.vlamb(1.0, 1.0, r2, theta, time)
            end = exact_state([1, 0, 0], [computed.vr11, computed.vt11, 0], time, 1, digits=35)
            with mp.workdps(DIGITS):
                arrival = mp.mpc(*end[:2]) * mp.expj(-theta)
                radius_error, angle_error = abs(abs(arrival) - r2), abs(mp.arg(arrival))
            # Equation (31) allows for a fast arrival, and the text after it for a distant one.
            slope = (exact_transfer(r2, theta, x * (1 + 1e-8))[0] - time) / 1e-8
            span = max(time, abs(slope))
            delta_r = radius_error / max(r2, abs(radial) * span)
            delta_theta = angle_error / max(theta, 1) * r2 / max(r2, transverse * span)
            worst = max(worst, float(max(delta_r, delta_theta)) / max(1, r2) ** 1.3)
    return worst


def main():
    steps = range(5)
    rows = (
        [m, *(f"{value:.1e}" for value in worst_epsilon(m, steps, 16).values())]
        for m in (0, 1, 2, 5, 10, 30, 100)
    )
    print_table(["revolutions", "starter", "1 step", "2 steps", "3 steps (XLAMB)", "4 steps"], rows)
    ratios = (1e-6, 1e-4, 1e-2, 1.0, 1e2, 1e4, 1e6)
    rows = (
        [f"{ratio:g}", f"{worst_arrival_error(ratio, 6):.1e}", f"{worst_velocity_error(ratio, 16):.1e}"]
        for ratio in ratios
    )
    print_table(["r2/r1", "the report's measure", "relative error of the velocities"], rows)


if __name__ == "__main__":
    main()
