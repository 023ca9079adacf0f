"""Each routine as named numbers in and named numbers out, which is how test vectors hold it."""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from types import ModuleType
from typing import Any

from gooding.classic._blocks import MAX_KNOWN, Given, Known, Other, Useful
from gooding.classic._numbers import whole
from gooding.classic._returns import Els3pv, Pv3els, Tlamb, Valamb, Vlamb, Xlamb, step_values
from gooding.classic._twin.tlamb import SW

Values = Mapping[str, Any]

INTEGERS = {"m", "n", "nhrev", "ind", "num", "maxit", "ikn", "nfail", "itnum", "nmod", "lambert_steps"}
INTEGERS |= {"replace_starters", "geometric_mean"}

_GIVEN = tuple(field.name for field in fields(Given))
_USEFUL = tuple(field.name for field in fields(Useful))
_KNOWN = {
    field.name: tuple(f"{field.name}_{index}" for index in range(1, MAX_KNOWN + 1)) for field in fields(Known)
}
_LAMBERT = ("gm", "r1", "r2", "th", "tdelt")
_POSITION, _VELOCITY = Els3pv._fields[:3], Els3pv._fields[3:]
_PLACE = ("cx", "cy", "cz")
_OPTIONS = ("replace_starters", "geometric_mean", "exponent", "lambert_steps")
_REPORTED = ("hn", "cr", "crit", "delnm")
_COUNTS = ("nfail", "itnum", "nmod")
_SIGHTINGS = tuple(_GIVEN[start : start + 3] for start in range(0, 18, 3))


@dataclass(frozen=True)
class Routine:
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    call: Callable[[ModuleType, Values], Values]
    """The outputs from a back end. Those of OBS3LS go on with its trace."""
    is_set: Callable[[str, Values, Values], bool] = lambda name, inputs, outputs: True
    """Whether the listing gives an output a value that means something in this case."""
    vectors: tuple[tuple[str, ...], ...] = ()
    """Outputs whose errors are measured against the largest of them."""
    absolute: tuple[str, ...] = ()
    """Outputs with no dimension that pass through zero. Below 1, their errors are taken as they are."""
    input_vectors: tuple[tuple[str, ...], ...] = ()
    known_error: Callable[[Values], float] = lambda values: 0.0
    """From the inputs and outputs, a relative error that the formulae leave, but that reruns may not show."""
    tolerance: float = 1e-12
    """The relative error allowed to a port by default. The 1988 report claims 13 digits."""


def known_values(known: Known) -> Values:
    padded = {array: (*getattr(known, array), *[0.0] * MAX_KNOWN) for array in _KNOWN}
    entries = {name: padded[array][index] for array in _KNOWN for index, name in enumerate(_KNOWN[array])}
    return {"ikn": known.ikn, **entries}


def _plain(name: str) -> Callable[[ModuleType, Values], Values]:
    return lambda backend, inputs: getattr(backend, name)(**inputs)._asdict()


def _given(inputs: Values) -> Given:
    return Given(*(inputs[name] for name in _GIVEN))


def _calcps(backend: ModuleType, inputs: Values) -> Values:
    arguments = (inputs[name] for name in ("nhrev", "ro1", "ro3", "ind"))
    num, *place, useful, velocity = backend.calcps(
        *arguments, _given(inputs), lambert_steps=inputs["lambert_steps"]
    )
    return {"num": num, **dict(zip(_PLACE + _VELOCITY, (*place, *velocity), strict=True)), **asdict(useful)}


def _obs3ls(backend: ModuleType, inputs: Values) -> Values:
    ikn = whole(inputs["ikn"], "ikn", 0, MAX_KNOWN)
    end = backend.obs3ls(
        *(inputs[name] for name in ("nhrev", "ind", "ro1", "ro3")),
        _given(inputs),
        Other(lpr=True, maxit=inputs["maxit"], hn=inputs["hn"]),
        Known(*(tuple(inputs[name] for name in names[:ikn]) for names in _KNOWN.values())),
        **{name: inputs[name] for name in _OPTIONS},
    )
    outputs = {name: getattr(end.other, name) for name in _COUNTS + _REPORTED}
    outputs |= {"ro1": end.ro1, "ro3": end.ro3, **asdict(end.useful), "steps of the trace": len(end.trace)}
    for number, step in enumerate(end.trace, start=1):
        outputs |= {f"{name} of step {number}": value for name, value in step_values(step).items()}
    return outputs


def _tlamb_sets(name: str, inputs: Values, outputs: Values) -> bool:
    return name != "t" if inputs["n"] == -1 else bool(Tlamb._fields.index(name) <= inputs["n"])


def _lambert_sets(name: str, inputs: Values, outputs: Values) -> bool:
    """An output belongs to the first or the second solution, and the digit after its letters says which."""
    return name == "n" or bool(int({"x": 1, "xpl": 2}.get(name) or name[2]) <= outputs["n"])


def _calcps_sets(name: str, inputs: Values, outputs: Values) -> bool:
    return name in ("num", "r1", "r3") or bool(outputs["num"] > 0)


def _obs3ls_sets(name: str, inputs: Values, outputs: Values) -> bool:
    if name == "delnm" and outputs["nfail"] == 0:
        return False  # Its axes follow the miss, which by then is rounding alone.
    return name in (*_COUNTS, "ro1", "ro3", "hn") or outputs["nfail"] in (0, -1)


def _series_error(values: Values) -> float:
    """TLAMB's series stops when T is settled, which may leave the nth derivative an nth of the digits."""
    in_series = values["m"] == 0 and values["x"] > 0 and abs(1 - values["x"] * values["x"]) <= SW
    return math.pow(sys.float_info.epsilon, 1 / values["n"]) if in_series and values["n"] >= 1 else 0.0


def _ratio_error(first: str, second: str) -> Callable[[Values], float]:
    """The radial velocity at the lesser of two radii loses the digits of their ratio."""

    def error(values: Values) -> float:
        lesser, greater = sorted((values[first], values[second]))
        return sys.float_info.epsilon * greater / lesser if lesser else math.inf

    return error


def needs_guard(outputs: Values) -> bool:
    """Whether the case ended in one of the ways that the listings do not provide for."""
    failed = outputs.get("n") == -1 or outputs.get("num") == -1 or outputs.get("nfail") == -2
    return failed or not all(map(math.isfinite, outputs.values()))


_ENDS = tuple((f"vr{end}", f"vt{end}") for end in (11, 12, 21, 22))

# A routine comes after those that it calls, so the first to differ is the one at fault.
ROUTINES = {
    "tlamb": Routine(
        ("m", "q", "qsqfm1", "x", "n"), Tlamb._fields, _plain("tlamb"), _tlamb_sets, known_error=_series_error
    ),
    "xlamb": Routine(
        ("m", "q", "qsqfm1", "tin"), Xlamb._fields, _plain("xlamb"), _lambert_sets, absolute=("x", "xpl")
    ),
    "vlamb": Routine(
        _LAMBERT, Vlamb._fields, _plain("vlamb"), _lambert_sets, _ENDS, known_error=_ratio_error("r1", "r2")
    ),
    "valamb": Routine(
        (*_LAMBERT, "lambert_steps"),
        Valamb._fields,
        _plain("valamb"),
        _lambert_sets,
        _ENDS,
        known_error=_ratio_error("r1", "r2"),
    ),
    "pv3els": Routine(
        ("gm", *Els3pv._fields),
        Pv3els._fields,
        _plain("pv3els"),
        absolute=("ei", "bom", "om"),
        input_vectors=(_POSITION, _VELOCITY),
    ),
    "els3pv": Routine(
        ("gm", *Pv3els._fields), Els3pv._fields, _plain("els3pv"), vectors=(_POSITION, _VELOCITY)
    ),
    "calcps": Routine(
        ("nhrev", "ro1", "ro3", "ind", *_GIVEN, "lambert_steps"),
        ("num", *_PLACE, *_USEFUL, *_VELOCITY),
        _calcps,
        _calcps_sets,
        vectors=(_PLACE, _VELOCITY, ("q", "r1")),
        absolute=("ei",),
        input_vectors=_SIGHTINGS,
        known_error=_ratio_error("r1", "r3"),
    ),
    "obs3ls": Routine(
        ("nhrev", "ind", "ro1", "ro3", *_GIVEN, "maxit", "hn", *known_values(Known()), *_OPTIONS),
        (*_COUNTS, "ro1", "ro3", *_USEFUL, *_REPORTED),
        _obs3ls,
        _obs3ls_sets,
        vectors=(("ro1", "ro3", "cr"),),
        absolute=("crit", "delnm", "ei"),
        input_vectors=_SIGHTINGS,
        tolerance=1e-9,  # Differences over a thousandth of the radius cost three digits.
    ),
}
