"""Results as CSV: a row an object, with its best orbit."""

from collections.abc import Iterable, Iterator
from dataclasses import fields

from gooding._core.elements import Elements
from gooding._io.write.text import csv_cell
from gooding._model.results import Orbit, Result

_ELEMENTS = [field.name for field in fields(Elements)]
_STATE = ["x", "y", "z", "vx", "vy", "vz"]
_PUSHES = ["A1", "A2", "A3"]
_COLUMNS = [
    *("name", "status", "centre", "observations", "used", "orbits", "epoch_jd_tdb", "rms_arcsec"),
    *_ELEMENTS,
    *(f"sigma_{name}" for name in _ELEMENTS),
    *_STATE,
    *("drag", *_PUSHES, "absolute_magnitude", "moid_au", "warnings"),
]


def csv_lines(results: Iterable[Result]) -> Iterator[str]:
    """The heading, then a line an object."""
    yield ",".join(_COLUMNS) + "\n"
    for result in results:
        row = _orbit_cells(result.orbits[0]) if result.orbits else {}
        row |= {
            "name": result.name,
            "status": result.status.value,
            "centre": result.centre,
            "observations": result.observations,
            "orbits": len(result.orbits),
            "warnings": " | ".join(result.warnings),
        }
        yield ",".join(csv_cell(row.get(column)) for column in _COLUMNS) + "\n"


def _orbit_cells(orbit: Orbit) -> dict[str, object]:
    return {
        **vars(orbit),
        **{name: getattr(orbit.elements, name) for name in _ELEMENTS},
        **{f"sigma_{name}": getattr(orbit.sigmas, name, None) for name in _ELEMENTS},
        **dict(zip(_STATE, orbit.state.tolist(), strict=True)),
        **dict(zip(_PUSHES, orbit.nongravitational or (), strict=False)),
    }
