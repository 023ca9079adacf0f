"""Starting orbits from triplets of sightings, by the search for every solution."""

import itertools
import math

import numpy as np

from gooding._core.vectors import Floats
from gooding._engine.kepler import propagate
from gooding._engine.search import solve_batch
from gooding._fitting.rows import Rows
from gooding._fitting.states import inverse_a, mean_motion, shape, turned, with_inverse_a
from gooding._fitting.trials import Stretch

Z_AXIS = np.array([0.0, 0.0, 1.0])
_MOST_REVOLUTIONS = 32
_PLANE_TOLERANCE = math.radians(1.5)
_MOST_NODE_RATES = 8  # on each side of zero
# Where in the stretch's time each triplet's sightings should lie.
_SPACINGS = ((0, 0.5, 1), (0.05, 0.4, 0.95), (0.1, 0.65, 0.9), (0, 0.3, 0.6), (0.4, 0.7, 1))


def triplet_states(stretch: Stretch) -> Floats:
    """Every orbit through each of several triplets, at the stretch's epoch, but for the observer's own."""
    arc, body = stretch.arc, stretch.arc.body
    short = arc.is_short(stretch.part)
    revolutions = most_revolutions(stretch)
    triplets = choose_triplets(stretch.elapsed, len(_SPACINGS) if revolutions < 5 else 3)
    if not len(triplets):
        return np.empty((0, 6))
    rates = np.zeros(1) if short else _node_rates(stretch)
    times = np.tile(stretch.elapsed[triplets], (len(rates), 1))
    sites, lines = (
        np.tile(vectors[triplets], (len(rates), 1, 1))
        for vectors in (stretch.geometry.sites, stretch.geometry.sight_lines)
    )
    assumed = np.repeat(rates, len(triplets))
    if len(rates) > 1:
        # On axes that turn with the node, the plane stands still.
        sites, lines = (turned(vectors, Z_AXIS, -assumed[:, None] * times) for vectors in (sites, lines))
    found = solve_batch(
        times,
        sites,
        lines,
        body.mu,
        min_pericentre=(0.01 if short and arc.centre == "earth" else 0.97) * body.radius,
        min_range=arc.regime.ranges[0],
        max_range=arc.regime.ranges[1],
        max_revolutions=revolutions,
        light_speed=body.light_speed if stretch.geometry.delayed.all() else math.inf,
        threads=1,
    )
    arc.spend(len(times) * (300 + 300 * revolutions))
    states = np.concatenate([found.position, found.velocity], axis=1)
    wanted = ~found.follows_observer & (-body.mu * inverse_a(states, body.mu) < arc.regime.top_speed**2)
    if len(rates) > 1:
        wanted &= abs(stretch.conics.drifts(states)[:, 0] - assumed[found.problem]) < rates[1] - rates[0]
    states = propagate(states[wanted], -times[found.problem[wanted], 1], body.mu)
    return states if short else less_apsidal_drift(stretch, states)


def most_revolutions(stretch: Stretch) -> int:
    """The most that an orbit is sought to make within the stretch."""
    arc = stretch.arc
    if arc.is_short(stretch.part):
        return 0
    limit = _MOST_REVOLUTIONS if len(arc) > 4 else 3 * _MOST_REVOLUTIONS
    return min(int(arc.days(stretch.part) / (2 * arc.regime.short_days)) + 1, limit)


def choose_triplets(times: Floats, most: int) -> Rows:
    """Triplets (k, 3) of distinct times. They share few sightings, so that no bad one is in them all."""
    if len(times) <= (5 if most > 3 else 4):
        chosen = list(itertools.combinations(range(len(times)), 3))
    else:
        shares = (times - times[0]) / (times[-1] - times[0])
        apart = abs(shares[:, None] - shares)
        crowding = 4 * np.maximum(1 / 8 - apart, 0) + 10 * (apart == 0)
        wear, chosen = np.zeros(len(times)), []
        for wanted in abs(shares - np.array(_SPACINGS[:most])[:, :, None]):
            first = int((wanted[0] + wear).argmin())
            last = int((wanted[2] + wear + crowding[first]).argmin())
            middle = int((wanted[1] + wear + crowding[first] + crowding[last]).argmin())
            wear[[first, middle, last]] += 0.3
            first, middle, last = sorted((first, middle, last))
            chosen.append((first, middle, last))
    distinct = [(i, j, k) for i, j, k in dict.fromkeys(chosen) if times[i] < times[j] < times[k]]
    return np.array(distinct, dtype=np.intp).reshape(-1, 3)


def _node_rates(stretch: Stretch) -> Floats:
    """Rates of the node, so close that one of them is right enough for any orbit that is sought."""
    body = stretch.arc.body
    grazing = math.sqrt(body.mu / body.radius**3)
    motion = min(grazing, 2 * math.pi * most_revolutions(stretch) / stretch.span)
    # The semi-latus rectum is least where the pericentre grazes the surface.
    closeness = 1 / (2 - (motion / grazing) ** (2 / 3))
    fastest = 1.3 * stretch.arc.j2 * motion * closeness**2
    count = min(_MOST_NODE_RATES, round(fastest * stretch.span / (4 * _PLANE_TOLERANCE)))
    return np.linspace(-fastest, fastest, 2 * count + 1) if count else np.zeros(1)


def less_apsidal_drift(stretch: Stretch, states: Floats) -> Floats:
    """Conics slowed by the drift of their pericentres, which near a circle is all motion along the path."""
    mu = stretch.arc.body.mu
    if not stretch.arc.j2:
        return states
    motion = mean_motion(states, mu) - stretch.conics.drifts(states)[:, 1]
    wanted = np.where(shape(states, mu)[1] < 0.25, np.cbrt(motion**2 / mu), inverse_a(states, mu))
    return with_inverse_a(states, wanted, mu)
