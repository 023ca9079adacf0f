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


def between(value: Any, name: str, least: float, most: float) -> float:
    number = real(value, name)
    if not least <= number <= most:
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {number!r}")
    return number


def whole(value: Any, name: str, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}") from None
    if not least <= number <= most:
        raise InputError(f"{name} must be from {least} to {most}, not {number}")
    return number
