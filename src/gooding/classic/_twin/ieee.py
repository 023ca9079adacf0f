"""Arithmetic that gives infinity or NaN, as the Fortran does, where Python would raise an error.

The routines meet both in the ordinary way, at a singular point or after a wild step.
"""

import math


def div(a: float, b: float) -> float:
    """a / b, for a divisor that may be zero."""
    return a / b if b else a * math.copysign(math.inf, b)


def sqrt(x: float) -> float:
    return math.sqrt(x) if x >= 0.0 else math.nan


def power(x: float, y: float) -> float:
    """x ** y, for an x that is not negative."""
    try:
        return math.pow(x, y)
    except OverflowError:
        return math.inf


def log(x: float) -> float:
    if x > 0.0:
        return math.log(x)
    return -math.inf if x == 0.0 else math.nan


def sin(x: float) -> float:
    return math.nan if math.isinf(x) else math.sin(x)


def sinh(x: float) -> float:
    try:
        return math.sinh(x)
    except OverflowError:
        return math.copysign(math.inf, x)


def mod(a: float, b: float) -> float:
    return math.fmod(a, b) if b and not math.isinf(a) else math.nan
