"""One object's sightings as arrays, with the astronomy of time, frame and observer done."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gooding._core.vectors import Floats
from gooding._model.sightings import Centre, Sighting


@dataclass(frozen=True, slots=True, eq=False)
class Geometry:
    """Sightings as seen from one centre, on ICRF axes. Lengths are au for the Sun and km for the Earth."""

    centre: Centre
    times: Floats
    """(n,), days of TDB from J2000."""
    sites: Floats
    """(n, 3), the observer's position from the centre."""
    sight_lines: Floats
    """(n, 3), unit vectors from the site to where the object was when the light left it."""
    delayed: Floats
    """(n,), 1 where the time is that of the light's arrival, and 0 where it is that of its leaving."""

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | NDArray[np.intp] | NDArray[np.bool_]) -> "Geometry":
        return Geometry(
            self.centre, self.times[rows], self.sites[rows], self.sight_lines[rows], self.delayed[rows]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Track:
    """The usable sightings of one object, in order of time. Every array has a row a sighting."""

    name: str
    sightings: tuple[Sighting, ...]
    about: Mapping[Centre, Geometry]
    """The geometry for either centre."""
    sigmas_arcsec: Floats
    """(n, 2), the stated errors along ICRF east and north, on the sky. NaN where none is stated."""
    correlations: Floats
    """(n,), of those two errors."""
    steps_arcsec: Floats
    """(n, 2), one unit of the last digit of each angle as written, on the sky. Zero if unknown."""
    centre: Centre | None = None
    """What the files imply that the object orbits."""
    unplaced: tuple[Sighting, ...] = ()
    """The object's other sightings, whose site or time cannot be placed. A warning says why."""
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.sightings)

    @property
    def times(self) -> Floats:
        """(n,), days of TDB from J2000."""
        return self.about["earth"].times
