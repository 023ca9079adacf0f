"""Checks on single numbers. f2py alone would take a list, or the real part of a complex number."""

import math
import operator
from typing import Any

from gooding._core.errors import InputError
from gooding._core.validation import finite_array, positive_number


def real(value: Any, name: str) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    return float(finite_array(value, name, ()))


def positive(value: Any, name: str) -> float:
    if type(value) is float and 0.0 < value < math.inf:
        return value
    return positive_number(value, name)


def between(value: Any, name: str, minimum: float, maximum: float) -> float:
    number = real(value, name)
    if not minimum <= number <= maximum:
        raise InputError(f"{name} must be from {minimum:g} to {maximum:g}, not {number!r}")
    return number


def whole(value: Any, name: str, minimum: int, maximum: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}") from None
    if not minimum <= number <= maximum:
        raise InputError(f"{name} must be from {minimum} to {maximum}, not {number}")
    return number
