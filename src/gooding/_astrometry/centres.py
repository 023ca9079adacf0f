"""The two bodies that an object may orbit: their constants, units and planes of reference."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gooding._core.constants import ARCSEC, AU_KM, DAY_S, J2000_JD, LIGHT_KM_S
from gooding._core.elements import Elements, elements_from_state
from gooding._core.vectors import Floats
from gooding._model.sightings import Centre

EARTH_J2 = 1.0826267e-3

# JPL and the Minor Planet Center define the J2000 ecliptic by the 1976 obliquity, with no frame bias.
_COSINE, _SINE = math.cos(84_381.448 * ARCSEC), math.sin(84_381.448 * ARCSEC)
ICRF_TO_ECLIPTIC = np.array([[1, 0, 0], [0, _COSINE, _SINE], [0, -_SINE, _COSINE]])


@dataclass(frozen=True, eq=False)
class CentralBody:
    """`mu`, `radius` and `light_speed` are in the centre's own units, as its states are."""

    mu: float
    radius: float
    light_speed: float
    length_unit: str
    km_per_unit: float
    units_per_day: float
    to_reference_plane: Floats
    """Turns a vector from ICRF axes to those of the elements."""

    def elements(self, state: Floats, epoch: float) -> Elements:
        """The elements of a state at `epoch`, in days from J2000. The time of pericentre is a Julian date."""
        turn = self.to_reference_plane
        elements = elements_from_state(turn @ state[:3], turn @ state[3:6], self.mu, 0.0)
        passage = epoch + elements.time_of_pericentre / self.units_per_day
        return replace(elements, time_of_pericentre=J2000_JD + passage)


SUN = CentralBody(
    mu=2.9591220828411956e-4,
    radius=695_700 / AU_KM,
    light_speed=LIGHT_KM_S * DAY_S / AU_KM,
    length_unit="au",
    km_per_unit=AU_KM,
    units_per_day=1.0,
    to_reference_plane=ICRF_TO_ECLIPTIC,
)
EARTH = CentralBody(
    mu=398_600.4418,
    radius=6378.137,
    light_speed=LIGHT_KM_S,
    length_unit="km",
    km_per_unit=1.0,
    units_per_day=DAY_S,
    to_reference_plane=np.eye(3),
)
CENTRES: dict[Centre, CentralBody] = {"sun": SUN, "earth": EARTH}
