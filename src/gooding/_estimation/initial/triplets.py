"""Initial orbits from triplets of sightings, by the search for every solution."""

import itertools
import math

import numpy as np

from gooding._core.vectors import Floats, Rows
from gooding._engine.correction import secular_motions
from gooding._engine.kepler import propagate
from gooding._engine.search import solve_batch
from gooding._estimation.arcs import Arcs
from gooding._estimation.settings import SETTINGS
from gooding._estimation.states import about_z, inverse_a, mean_motion, padded, shape, with_inverse_a
from gooding._estimation.sub_arc import SubArc

# Where in a sub-arc's time each triplet's sightings should lie.
_SPACINGS = np.array([(0, 0.5, 1), (0.05, 0.4, 0.95), (0.1, 0.65, 0.9), (0, 0.3, 0.6), (0.4, 0.7, 1)])
_WORK_A_REVOLUTION = 300
_MAX_NODE_RATES = 8  # on each side of zero


def triplet_states(seed: SubArc) -> Floats:
    """Every orbit through each of several triplets, at the seed's epoch."""
    revolutions = _max_revolutions(seed)
    # Triplets of many revolutions are dear.
    triplets = choose_triplets(seed.elapsed, len(_SPACINGS) if revolutions < 5 else 3)
    rates = _node_rates(seed, revolutions)
    assumed, triplets = rates.repeat(len(triplets)), np.tile(triplets, (len(rates), 1))
    seed.budget.spend(len(triplets) * _WORK_A_REVOLUTION * (1 + revolutions))
    states, problems = orbits_through(
        seed.arc, triplets, np.full(len(triplets), seed.epoch), revolutions, assumed
    )
    if len(rates) > 1:
        states = states[
            abs(secular_motions(seed.forces, states)[0] - assumed[problems]) < rates[1] - rates[0]
        ]
    if revolutions and seed.arc.centre == "earth":
        # An object that is falling does not go round, and its perigee may lie underground.
        unturned = triplets[assumed == 0]
        states = np.concatenate(
            [states, orbits_through(seed.arc, unturned, np.full(len(unturned), seed.epoch))[0]]
        )
    return for_secular_model(seed, states)


def orbits_through(
    arcs: Arcs, triplets: Rows, epochs: Floats, revolutions: int = 0, node_rates: Floats | None = None
) -> tuple[Floats, Rows]:
    """The states (m, 9) of all conics through triplets (k, 3) but the observer's own, and each one's triplet.

    On axes that turn at a triplet's node rate, the plane stands still.
    """
    body, regime = arcs.body, arcs.regime
    times = (arcs.times[triplets] - epochs[:, None]) * body.units_per_day
    sites, lines = arcs.sites[triplets], arcs.sight_lines[triplets]
    if node_rates is not None and node_rates.any():
        sites, lines = (about_z(vectors, -node_rates[:, None] * times) for vectors in (sites, lines))
    found = solve_batch(
        *(times, sites, lines, body.mu),
        min_pericentre=body.radius * (0.01 if arcs.centre == "earth" and not revolutions else 0.97),
        min_range=regime.ranges[0],
        max_range=regime.ranges[1],
        max_revolutions=revolutions,
        light_speed=body.light_speed,
        threads=1,
    )
    states = np.concatenate([found.position, found.velocity], axis=1)
    wanted = ~found.follows_observer & (-body.mu * inverse_a(states, body.mu) < regime.top_speed**2)
    problems = found.problem[wanted].astype(np.intp)
    return padded(propagate(states[wanted], -times[problems, 1], body.mu)), problems


def choose_triplets(times: Floats, most: int) -> Rows:
    """Triplets (k, 3) of distinct times. They share few sightings, so that no bad one is in them all."""
    if math.comb(len(times), 3) <= 2 * most:
        chosen = list(itertools.combinations(range(len(times)), 3))
    else:
        shares = (times - times[0]) / (times[-1] - times[0])
        apart = abs(shares[:, None] - shares)
        crowding = 4 * np.maximum(1 / 8 - apart, 0) + 10 * (apart == 0)
        reuse, chosen = np.zeros(len(times)), []
        for wanted in abs(shares - _SPACINGS[:most, :, None]):
            first = int((wanted[0] + reuse).argmin())
            last = int((wanted[2] + reuse + crowding[first]).argmin())
            middle = int((wanted[1] + reuse + crowding[first] + crowding[last]).argmin())
            reuse[[first, middle, last]] += 0.3
            first, middle, last = sorted((first, middle, last))
            chosen.append((first, middle, last))
    distinct = [(i, j, k) for i, j, k in dict.fromkeys(chosen) if times[i] < times[j] < times[k]]
    return np.array(distinct, dtype=np.intp).reshape(-1, 3)


def for_secular_model(seed: SubArc, states: Floats) -> Floats:
    """States that keep the periods of these plain conics under the secular model."""
    if not seed.forces.j2:
        return states
    mu = seed.forces.mu
    _, apsidal_rate, _, mean_inverse_a = secular_motions(seed.forces, states)
    # Near a circle, the turning of the pericentre is all motion along the path.
    motion = mean_motion(states, mu) - apsidal_rate * (shape(states, mu)[1] < 0.25)
    own = inverse_a(states, mu)
    return with_inverse_a(states, np.where(own > 0, np.cbrt(motion**2 / mu) + own - mean_inverse_a, own), mu)


def _max_revolutions(seed: SubArc) -> int:
    if seed.is_short:
        return 0
    limit = SETTINGS.max_revolutions * (1 if len(seed.whole.times) > 4 else 3)
    return min(int(seed.days / (2 * seed.whole.regime.short_days)) + 1, limit)


def _node_rates(seed: SubArc, revolutions: int) -> Floats:
    """So close that one of them is right enough for any orbit that is sought."""
    forces, span = seed.forces, seed.days * seed.whole.body.units_per_day
    grazing = math.sqrt(forces.mu / forces.radius**3)
    motion = min(grazing, 2 * math.pi * revolutions / span)
    # The semi-latus rectum is least where the pericentre grazes the surface.
    fastest = 1.3 * forces.j2 * motion / (2 - (motion / grazing) ** (2 / 3)) ** 2
    count = min(_MAX_NODE_RATES, round(fastest * span / SETTINGS.plane_tolerance))
    rates: Floats = np.arange(-count, count + 1) * (fastest / max(count, 1))
    return rates
