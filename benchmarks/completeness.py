"""The true orbits that the search loses: `python -m benchmarks.completeness [COUNT] [SEED] [FAMILY...]`."""

import sys
from dataclasses import replace

import numpy as np

import gooding
from benchmarks.timing import print_table
from gooding._engine.kepler import propagate_with_transition
from tests.support import geometries, scales
from tests.support.populations import POPULATIONS

WELL_POSED = 1e-7
"""In a well-posed problem, rounding moves the true ranges by less than this share of the radius."""


def solve_sample(sample, **options):
    return gooding.solve_batch(sample.times, sample.sites, sample.sight_lines, sample.mu, **options)


def lost_rows(sample, found):
    """The problems with no solution whose ranges are the true ones, within 1e-5 of the largest."""
    truth = sample.ranges[found.problem]
    right = np.abs(found.ranges - truth).max(axis=1) < 1e-5 * truth.max(axis=1)
    return np.setdiff1d(np.arange(len(sample.times)), found.problem[right]).tolist()


def radii_of(sample):
    return np.linalg.norm(sample.sites + sample.ranges[..., None] * sample.sight_lines, axis=-1)


def rounding_errors(sample, light_speeds):
    """How far rounding moves each problem's true ranges, to first order."""
    lines = sample.sight_lines
    positions = sample.sites + sample.ranges[..., None] * lines
    states = np.hstack([positions[:, 1], sample.velocity])
    ends, partials = propagate_with_transition(states[:, None], sample.times - sample.times[:, 1:2], 1.0)
    partials = partials[:, :, :3]
    # A longer range means an earlier place on the orbit. In close formation that can decide the conditioning.
    along = np.einsum("nji,njik->njk", lines, partials)
    drift = ends[..., 3:] / light_speeds[:, None, None]
    partials = partials - drift[..., None] * (along - along[:, 1:2])[:, :, None]
    across = np.linalg.svd(lines[:, :, None])[2][:, :, 1:]
    jacobian = (across @ partials).reshape(-1, 6, 6)
    jacobian[np.linalg.slogdet(jacobian)[0] == 0] = np.nan
    gains = np.einsum("nji,njik->njk", lines, partials) @ np.linalg.inv(jacobian)
    lengths = radii_of(sample) + np.linalg.norm(sample.sites, axis=-1) + sample.ranges
    return (np.abs(gains) @ (np.finfo(float).eps * lengths).repeat(2, axis=1)[..., None]).max(axis=(1, 2))


def no_options(rng, sample, row, radius):
    return {}


def bounds(rng, sample, row, radius):
    """Some of the five bounds, which the true orbit meets by anything from 1e-4 to 0.9 of its own size.

    One time in four, all are given and all are as tight as each other.
    """
    together = rng.random() < 0.25
    q, e, near, far = 0.9 * 10 ** np.resize(rng.uniform(-4, 0, 1 if together else 4), 4)
    ranges = sample.ranges[row]
    every = {
        "min_pericentre": sample.q[row] * (1 - q),
        "max_eccentricity": sample.e[row] * (1 + e) + 1e-4,
        "min_range": max(ranges.min() - near * min(radius, ranges.min()) - 1e-4 * radius, 0.0),
        "max_range": ranges.max() + far * radius,
        "max_revolutions": min(int(sample.revolutions[row] + 1e-3), 10_000),
    }
    chosen = (rng.random(5) < 0.4) | together
    chosen[rng.integers(5)] = True
    return {name: value for (name, value), given in zip(every.items(), chosen, strict=True) if given}


def light_time(rng, sample, row, radius):
    """Light that is 300 to 100,000 times as fast as the orbit, or as the ranges change."""
    rates = np.abs(np.diff(sample.ranges[row])) / np.diff(sample.times[row])
    fastest = max(np.sqrt((1 + sample.e[row]) / sample.q[row]), *rates)
    return {"light_speed": fastest * 10 ** rng.uniform(2.5, 5)}


def judge(sample, draw_options, seed=0):
    """The well-posed rows, those of them whose true orbit is lost in silence, and those not complete."""
    rng, radii = np.random.default_rng(seed), radii_of(sample).max(axis=1)
    drawn = [draw_options(rng, sample, row, radius) for row, radius in enumerate(radii)]
    errors = rounding_errors(sample, np.array([options.get("light_speed", np.inf) for options in drawn]))
    rows, lost, unfinished = np.flatnonzero(errors < WELL_POSED * radii).tolist(), [], []
    for row in rows:
        options, ranges = drawn[row], sample.ranges[row]
        times = sample.times[row] + (ranges - ranges[1]) / options.get("light_speed", np.inf)
        found = gooding.solve_batch(
            times, sample.sites[row], sample.sight_lines[row], 1.0, threads=1, **options
        )
        if found.status[0]:
            unfinished.append(row)
        elif not (np.abs(found.ranges - ranges).max(axis=1) < 1e-6 * radii[row] + 100 * errors[row]).any():
            lost.append(row)
    return rows, lost, unfinished


def rows_that_differ(sample, max_revolutions=4):
    """The count of all orbits, and the rows that lose a well-posed one with time running one way only.

    A bound on the range shifts the second search's cells, so that the two do not fail alike.
    """
    nearest = 0.0137
    options = {"max_revolutions": max_revolutions, "threads": 1}
    forward = solve_sample(sample, **options)
    mirrored = -sample.times[:, ::-1], sample.sites[:, ::-1], sample.sight_lines[:, ::-1]
    backward = gooding.solve_batch(*mirrored, sample.mu, min_range=nearest, **options)
    backward = replace(backward, ranges=backward.ranges[:, ::-1], velocity=-backward.velocity)
    rows = set()
    for found, other in ((forward, backward), (backward, forward)):
        own = {name: getattr(sample, name)[found.problem] for name in ("times", "sites", "sight_lines")}
        orbits = replace(sample, **own, ranges=found.ranges, velocity=found.velocity)
        radii = radii_of(orbits).max(axis=1)
        errors = rounding_errors(orbits, np.full(len(radii), np.inf))
        judged = (errors < WELL_POSED * radii) & (found.ranges.min(axis=1) > nearest + 1e-6 * radii)
        for orbit in np.flatnonzero(judged & (other.status[found.problem] == 0)):
            row = found.problem[orbit]
            first, last = np.searchsorted(other.problem, [row, row + 1])
            gaps = np.abs(other.ranges[first:last] - found.ranges[orbit]).max(axis=1)
            if not (gaps < 1e-6 * radii[orbit] + 100 * errors[orbit]).any():
                rows.add(int(row))
    return len(forward), sorted(rows)


def outcome(sample, **options):
    found = solve_sample(sample, threads=1, **options)
    return f"{len(lost_rows(sample, found))}, {np.count_nonzero(found.status)}"


def family_rows(families, count, seed):
    for family in families:
        sample = scales.sample(family, count, seed)
        judged = [judge(sample, options, seed) for options in (no_options, bounds, light_time)]
        cells = (f"{len(lost)}, {len(rest)}" for _, lost, rest in judged)
        orbits, differing = rows_that_differ(sample)
        yield [family.__doc__, len(judged[0][0]), *cells, f"{len(differing)} of {orbits}"]


def main(count=2000, seed=1, *names):
    count, seed = int(count), int(seed)
    print(f"Of {count} problems: how many lost the true orbit, and how many were not complete.\n")
    if not names:
        samples = {name: population.sample(count, seed) for name, population in POPULATIONS.items()}
        rows = [[name, outcome(one, min_pericentre=one.floor), outcome(one)] for name, one in samples.items()]
        print_table(["population", "above the surface", "no bound"], rows)
    families = scales.FAMILIES | geometries.GEOMETRIES
    print_table(
        ["family", "well posed", "no options", "tight bounds", "light time", "all orbits"],
        family_rows([families[name] for name in names or families], count, seed),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
