"""The bounds that a caller may put on a search, checked and laid out for the engine."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from gooding._core.errors import InputError
from gooding._core.unit_systems import NO_UNITS, UnitSystem, in_system
from gooding._core.validation import real_array
from gooding._core.vectors import Floats

_REVOLUTION_LIMIT = 10_000
"""The engine seeks orbits with more revolutions than this only while that takes little effort."""


@dataclass(frozen=True)
class SearchOptions:
    limits: Floats
    """In the order of the engine's `bounds`."""
    negative_ranges: bool
    slowness: float
    """One over the speed of light, or zero."""


def search_options(
    min_pericentre: float,
    negative_ranges: bool,
    min_range: float,
    max_range: float | None,
    max_eccentricity: float,
    max_revolutions: int | None,
    light_speed: float,
    units: UnitSystem = NO_UNITS,
) -> SearchOptions:
    min_pericentre = in_system(min_pericentre, units, "min_pericentre")
    min_range, max_range = in_system(min_range, units, "min_range"), in_system(max_range, units, "max_range")
    light_speed = in_system(light_speed, units, "light_speed", speed=True)
    negative_ranges = true_or_false(negative_ranges, "negative_ranges")
    nearest = _not_negative(min_range, "min_range")
    farthest = 0.0 if max_range is None else _not_negative(max_range, "max_range", infinite=True)
    if max_range is not None and farthest <= nearest:
        raise InputError(f"max_range must exceed min_range, but they are {farthest:g} and {nearest:g}")
    speed = _not_negative(light_speed, "light_speed", infinite=True)
    if speed == 0:
        raise InputError("light_speed must be above zero; leave it out for no light time")
    limits = [
        _not_negative(min_pericentre, "min_pericentre"),
        _not_negative(max_eccentricity, "max_eccentricity", infinite=True),
        nearest,
        farthest,
        _revolutions(max_revolutions),
        1 / speed,
    ]
    return SearchOptions(np.array(limits), negative_ranges, 1 / speed)


def true_or_false(value: bool, name: str) -> bool:
    if not isinstance(value, bool | np.bool_ | Integral):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _not_negative(value: float, name: str, *, infinite: bool = False) -> float:
    if type(value) is not float:
        array = real_array(value, name)
        if array.shape:
            raise InputError(f"{name} must be one number, but has shape {array.shape}")
        value = float(array)
    if not value >= 0 or (value == math.inf and not infinite):
        raise InputError(f"{name} must be {'' if infinite else 'finite, and '}zero or more, not {value:g}")
    return value


def _revolutions(value: int | None) -> float:
    if value is None:
        return math.inf
    if not isinstance(value, Integral) or not 0 <= value <= _REVOLUTION_LIMIT:
        raise InputError(
            f"max_revolutions must be a whole number from 0 to {_REVOLUTION_LIMIT}, not {value!r}"
        )
    return float(value)
