"""An asteroid's absolute magnitude H, in the IAU's H-G system."""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from gooding._core.vectors import Floats
from gooding._io.write.mpc_elements import SLOPE
from gooding._model.sightings import Sighting

_LARGEST_PHASE = math.radians(120)  # The phase law is defined no further.
_FIRST_CCD_MJD = 47892  # 1990

# V minus each band for a typical asteroid, from the Minor Planet Center's BandConversion.txt.
_TO_VISUAL = {
    "U": -1.3, "B": -0.8, "V": 0.0, "R": 0.4, "I": 0.8, "Y": 0.7, "J": 1.2, "H": 1.4, "K": 1.7,
    "g": -0.35, "r": 0.14, "i": 0.32, "z": 0.26, "y": 0.32, "w": -0.13,
    "C": 0.4, "W": 0.4, "L": 0.2, "G": 0.28, "v": 0.0, "c": -0.05, "o": 0.33,
}  # fmt: skip


def absolute_magnitude(sightings: Sequence[Sighting], sites: Floats, offsets: Floats) -> float | None:
    """The median H of the sightings that have a magnitude, or None if none has.

    `sites` are heliocentric, and `offsets` lead from them to the object, both in au.
    """
    stated: list[float] = []
    guessed: list[float] = []
    for sighting, loss in zip(sightings, dimming(sites, offsets).tolist(), strict=True):
        correction = _to_visual(sighting)
        if sighting.magnitude is not None and correction is not None and math.isfinite(loss):
            (stated if sighting.band else guessed).append(sighting.magnitude + correction - loss)
    return statistics.median(stated or guessed) if stated or guessed else None


def dimming(sites: Floats, offsets: Floats) -> Floats:
    """V minus H for each row, or NaN where the phase angle is too large for the law."""
    positions = sites + offsets
    distances = np.sqrt((positions * positions).sum(axis=1) * (offsets * offsets).sum(axis=1))
    phases = np.arccos(np.clip((positions * offsets).sum(axis=1) / distances, -1, 1))
    half_tangent = np.tan(np.minimum(phases, _LARGEST_PHASE) / 2)
    lit = (1 - SLOPE) * np.exp(-3.33 * half_tangent**0.63) + SLOPE * np.exp(-1.87 * half_tangent**1.22)
    return np.where(phases <= _LARGEST_PHASE, 5 * np.log10(distances) - 2.5 * np.log10(lit), np.nan)


def _to_visual(sighting: Sighting) -> float | None:
    band = sighting.band
    if not band:  # Plates were blue.
        return _TO_VISUAL["B" if sighting.time.mjd < _FIRST_CCD_MJD else "V"]
    if (
        len(band) == 2
    ):  # ADES adds the system: Sloan, Pan-STARRS, ATLAS and LSST before; Johnson, Cousins after.
        band = band[1] if band[0] in "SPAL" else band[0] if band[1] in "jc" else band
    return _TO_VISUAL.get(band)
