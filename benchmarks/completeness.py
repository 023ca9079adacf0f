"""How often the search lists the true orbit: `python -m benchmarks.completeness [COUNT] [SEED]`."""

import sys

import numpy as np

import gooding
from benchmarks.timing import print_table
from tests.support import geometries
from tests.support.populations import POPULATIONS


def solve_sample(sample, **options):
    return gooding.solve_batch(sample.times, sample.sites, sample.sight_lines, sample.mu, **options)


def lost_rows(sample, found):
    """The problems with no solution whose ranges are the true ones, within 1e-5 of the largest."""
    truth = sample.ranges[found.problem]
    right = np.abs(found.ranges - truth).max(axis=1) < 1e-5 * truth.max(axis=1)
    return np.setdiff1d(np.arange(len(sample.times)), found.problem[right]).tolist()


def outcome(sample, **options):
    found = solve_sample(sample, **options)
    unfinished = np.count_nonzero(found.status)
    return [len(lost_rows(sample, found)), unfinished, f"{len(found) / len(sample.times):.1f}"]


def main(count=2000, seed=1):
    columns = ["true orbit lost", "not complete", "solutions a problem"]
    rows = []
    for name, population in POPULATIONS.items():
        sample = population.sample(count, seed)
        rows.append([name, *outcome(sample, min_pericentre=sample.floor), *outcome(sample)])
    print(f"Of {count} problems, with the pericentre above the surface and then with no bound:\n")
    print_table(["population", *columns, *columns], rows)
    rows = [
        [geometry.__doc__, *outcome(geometries.sample(name, count, seed))]
        for name, geometry in geometries.GEOMETRIES.items()
    ]
    print_table(["geometry", *columns], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
