"""Starting orbits that are circles through two sightings, revolutions apart.

Where three sight lines lie near one plane with the centre, as a geostationary object's do, the least
error leaves a triplet with no solution near the true orbit. A circle is not so easily lost.
"""

import numpy as np

from gooding._core.vectors import Floats
from gooding._fitting.rows import cross, dot, norm
from gooding._fitting.states import turned
from gooding._fitting.trials import Stretch
from gooding._fitting.triplets import Z_AXIS, less_apsidal_drift

_PHASE_STEP = 0.4
_MOST_RADII = 20_000


def circle_states(stretch: Stretch) -> Floats:
    """Circles from the sighting at the epoch to the first, the last, and the nearest on another pass."""
    passes = stretch.arc.passes[stretch.rows]
    apart = np.where(passes != stretch.arc.passes[stretch.pivot], abs(stretch.elapsed), np.inf)
    others = sorted({0, len(passes) - 1, int(apart.argmin())})
    circles = [_circles(stretch, row, sense) for row in others if apart[row] < np.inf for sense in (1, -1)]
    return less_apsidal_drift(stretch, np.concatenate([np.empty((0, 6)), *circles]))


def _circles(stretch: Stretch, row: int, sense: int) -> Floats:
    body, elapsed = stretch.arc.body, float(stretch.elapsed[row])
    lowest = 1.02 * max(float(norm(stretch.site)), float(norm(stretch.geometry.sites[row])), body.radius)
    fastest = np.sqrt(body.mu / lowest**3)
    count = int(min(fastest * abs(elapsed) / _PHASE_STEP + 100, _MOST_RADII))
    stretch.arc.spend(count)
    motions = np.linspace(fastest / count, fastest, count)
    lag = _lag_and_states(stretch, row, sense, motions)[0]
    before = np.flatnonzero((lag[:-1] * lag[1:] < 0) & (abs(lag[:-1] - lag[1:]) < np.pi))
    roots = motions[before] + lag[before] / (lag[before] - lag[before + 1]) * (motions[1] - motions[0])
    return _lag_and_states(stretch, row, sense, roots)[1]


def _lag_and_states(stretch: Stretch, row: int, sense: int, motions: Floats) -> tuple[Floats, Floats]:
    """For circles of these mean motions, the angle by which each misses the other sighting."""
    arc, elapsed = stretch.arc, float(stretch.elapsed[row])
    radii = np.cbrt(arc.body.mu / motions**2)
    here = _on_spheres(stretch.site, arc.geometry.sight_lines[stretch.pivot], radii)
    seen = there = _on_spheres(stretch.geometry.sites[row], stretch.geometry.sight_lines[row], radii)
    drift = 1.5 * arc.j2 * (arc.body.radius / radii) ** 2 * motions * elapsed
    for _ in range(4 if arc.j2 else 1):
        pole = cross(here, there)
        pole *= sense / norm(pole)[:, None]
        angle = np.arctan2(dot(cross(here, there), pole), dot(here, there))
        there = turned(seen, Z_AXIS, drift * pole[:, 2])
    lag = (motions * elapsed - angle + np.pi) % (2 * np.pi) - np.pi
    return lag, np.concatenate([here, motions[:, None] * cross(pole, here)], axis=1)


def _on_spheres(site: Floats, line: Floats, radii: Floats) -> Floats:
    along = dot(site, line)
    ranges = np.sqrt(along**2 + radii**2 - dot(site, site)) - along
    return site + ranges[:, None] * line
