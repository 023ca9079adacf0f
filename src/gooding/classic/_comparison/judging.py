"""Whether outputs are the reference's: in every bit, or to a tolerance.

A port rounds differently, and some cases magnify rounding without limit. Such a case is found by moving the
last bits of its inputs and running the reference again.
"""

import itertools
import math
import random
import struct
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress

from gooding._core.errors import InputError
from gooding.classic import fortran
from gooding.classic._comparison.routines import INTEGERS, Routine, Values, needs_guard

_RERUNS = 30
_MAX_NUDGE = 4 * sys.float_info.epsilon
# A port's rounding may move an output this many times farther than the reruns did.
_SAFETY_FACTOR = 100
# With so long a time, x rounds to 1 or -1. With much larger or smaller inputs, their powers overflow.
_MAX_SIZE = sys.float_info.epsilon**-1.5


def ulps_apart(expected: float, found: float) -> int | None:
    """How many doubles apart two numbers are, with -0 next to 0. None for integers and for NaN."""
    if isinstance(expected, int) or math.isnan(expected) or math.isnan(found):
        return None
    return abs(_rank(expected) - _rank(found))


def _rank(value: float) -> int:
    bits: int = struct.unpack("<q", struct.pack("<d", value))[0]
    return bits if bits >= 0 else -(bits + 2**63) - 1


def first_beyond(
    routine: Routine, names: Iterable[str], expected: Values, found: Values, tolerance: float
) -> str | None:
    """The first of these outputs beyond the tolerance. Zero asks for every bit, though any NaN will do."""
    if tolerance == 0:
        return next((name for name in names if repr(expected[name]) != repr(found.get(name))), None)
    return next((name for name in names if _error(routine, name, expected, found) > tolerance), None)


def is_chaotic(routine: Routine, names: list[str], inputs: Values, expected: Values, found: Values) -> bool:
    """Whether rounding could account for the worst error. It is no excuse within the default tolerance."""

    def worst(outputs: Values) -> float:
        return min(1.0, max(_error(routine, name, expected, outputs) for name in names))

    error = worst(found)
    if error <= routine.tolerance:
        return False
    if needs_guard(expected) or any(
        value and not 1 / _MAX_SIZE < abs(value) < _MAX_SIZE for value in inputs.values()
    ):
        return True
    seen = itertools.chain(
        [routine.known_error({**inputs, **expected})], map(worst, _reruns(routine, inputs))
    )
    return any(_SAFETY_FACTOR * rounding >= error for rounding in seen)


def _error(routine: Routine, name: str, expected: Values, found: Values) -> float:
    """The relative error of an output. A wrong integer, NaN or infinity is beyond any tolerance."""
    right, value = expected[name], found[name]
    if right == value or (math.isnan(right) and math.isnan(value)):
        return 0.0
    if name in INTEGERS or not math.isfinite(right - value):
        return math.inf
    vector = next((vector for vector in routine.vectors if name in vector), ())
    sizes = [abs(expected[part]) for part in vector if math.isfinite(expected[part])]
    return float(abs(value - right) / max(abs(right), abs(value), *sizes, float(name in routine.absolute)))


def _reruns(routine: Routine, inputs: Values) -> Iterator[Values]:
    draw = random.Random(0)
    for _ in range(_RERUNS):
        # Equal inputs stay equal, since the routines test for that.
        factors = {value: 1 + draw.uniform(-_MAX_NUDGE, _MAX_NUDGE) for value in inputs.values()}
        nudged = {
            name: value if name in INTEGERS else value * factors[value] for name, value in inputs.items()
        }
        # But a port's rounding may take a vector off an axis, or out of a plane.
        for vector in routine.input_vectors:
            size = max(abs(inputs[name]) for name in vector)
            nudged |= {name: inputs[name] + size * draw.uniform(-_MAX_NUDGE, _MAX_NUDGE) for name in vector}
        with suppress(InputError):  # An input may be moved past its limit.
            yield routine.call(fortran, nudged)
