"""Taking the jitter out of a spacecraft's positions.

Jitter in the site shows as an error of angle that shrinks with the range, so least squares would push the
object far away to be rid of it.
"""

from dataclasses import replace

import numpy as np

from gooding._core.constants import AU_KM
from gooding._model.sightings import InertialPosition
from gooding._model.track import Track

# Over ten minutes, a polynomial of this degree follows even a low orbit to a metre.
_SPAN_DAYS, _DEGREE = 600 / 86_400, 6
_FEWEST = 24
# A scatter below these is harmless, and one above is not jitter: the sites may be two spacecraft.
_JITTER_KM = (0.003, 2.0)


def with_smooth_sites(track: Track) -> Track:
    if len(track) < _FEWEST:
        return track
    in_space = np.array([isinstance(row.observer, InertialPosition) for row in track.sightings])
    stations, sites = np.array([row.station for row in track.sightings]), track.about["earth"].sites
    jitter = np.zeros_like(sites)
    for station in set(stations[in_space].tolist()):
        rows = np.flatnonzero(in_space & (stations == station))
        blocks = (track.times[rows] - track.times[rows[0]]) // _SPAN_DAYS
        for block in np.split(rows, np.flatnonzero(np.diff(blocks)) + 1):
            times = track.times[block]
            if len(block) < _FEWEST or times[-1] == times[0]:
                continue
            powers = np.vander(2 * (times - times[0]) / (times[-1] - times[0]) - 1, _DEGREE + 1)
            scatter = sites[block] - powers @ np.linalg.lstsq(powers, sites[block])[0]
            if _JITTER_KM[0] < scatter.std() < _JITTER_KM[1]:
                jitter[block] = scatter
    if not jitter.any():
        return track
    earth, sun = track.about["earth"], track.about["sun"]
    earth, sun = replace(earth, sites=sites - jitter), replace(sun, sites=sun.sites - jitter / AU_KM)
    return replace(track, about={"earth": earth, "sun": sun})
