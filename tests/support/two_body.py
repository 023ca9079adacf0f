"""Two-body motion in high precision: the tests' reference, which shares nothing with the package."""

import mpmath as mp
import numpy as np


def exact_state(position, velocity, elapsed, mu, digits=50):
    """The state after a time, as six mpmath numbers, from the eccentric or hyperbolic anomaly."""
    with mp.workdps(digits):
        r0, v0 = (mp.matrix([mp.mpf(x) for x in vector]) for vector in (position, velocity))
        mu, elapsed, radius = mp.mpf(mu), mp.mpf(elapsed), mp.norm(r0)
        # An exact parabola is nudged by far less than any double can show.
        a = 1 / ((2 / radius - mp.fdot(v0, v0) / mu) or mp.mpf(10) ** (-digits // 2))
        motion = mp.sqrt(mu / abs(a) ** 3)
        sin, cos, sign = (mp.sin, mp.cos, 1) if a > 0 else (mp.sinh, mp.cosh, -1)
        e_cos, e_sin = 1 - radius / a, mp.fdot(r0, v0) / mp.sqrt(mu * abs(a))

        def late(x):
            return sign * (x - e_cos * sin(x) + e_sin * (1 - cos(x))) - motion * elapsed

        low, high = (motion * elapsed - 3, motion * elapsed + 3) if a > 0 else (mp.mpf(-200), mp.mpf(200))
        x = (low + high) / 2
        for _ in range(10 * digits):
            miss = late(x)
            low, high = (x, high) if miss < 0 else (low, x)
            step = -miss / (sign * (1 - e_cos * cos(x)) + e_sin * sin(x))
            if abs(step) <= mp.mpf(10) ** (10 - digits) * abs(x):
                break
            x = x + step if low < x + step < high and high - low < 1 else (low + high) / 2
        r = (1 - a / radius * (1 - cos(x))) * r0 + (elapsed - sign * (x - sin(x)) / motion) * v0
        final = mp.norm(r)
        v = -mp.sqrt(mu * abs(a)) * sin(x) / (radius * final) * r0 + (1 - a / final * (1 - cos(x))) * v0
        return [*r, *v]


def state_after(position, velocity, elapsed, mu):
    """`exact_state`, rounded to doubles."""
    return np.array([float(x) for x in exact_state(position, velocity, elapsed, mu)])
