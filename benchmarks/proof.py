"""How often and how soon the proof closes, and what it adds: `python -m benchmarks.proof [COUNT] [SEED]`."""

import sys
import time
import tomllib
from pathlib import Path

import numpy as np

import gooding
from benchmarks.timing import print_table
from tests.support import scales
from tests.support.populations import POPULATIONS


def timed_proof(problem, min_pericentre):
    start = time.process_time()
    proof = gooding.solve(problem, min_pericentre, prove=True).proof
    return proof.proven, proof.added, time.process_time() - start


def proofs(sample, floors):
    arrays = zip(sample.times, sample.sites, sample.sight_lines, floors, strict=True)
    return [timed_proof(gooding.Problem(*problem, sample.mu), floor) for *problem, floor in arrays]


def summary(name, outcomes):
    proven, added, seconds = np.transpose(outcomes)
    times = (f"{1e3 * value:.0f}" for value in (np.median(seconds), seconds.max()))
    return [name, f"{proven.sum():.0f} of {len(proven)}", f"{added.sum():.0f}", *times]


def main(count=100, seed=1):
    fields = tomllib.loads((Path(__file__).parents[1] / "examples" / "lane.toml").read_text())
    lane = gooding.Problem(*(fields[key] for key in ("times", "sites", "sight_lines", "mu")))
    timed_proof(lane, 1)  # The first call loads SciPy.
    found = {}
    for name, population in POPULATIONS.items():
        sample = population.sample(count, seed)
        found[name] = proofs(sample, [sample.floor] * count)
    found["all 13"] = [outcome for outcomes in found.values() for outcome in outcomes]
    found["Lane's example"] = [timed_proof(lane, 1)]
    columns = ["proven", "orbits added", "median ms", "longest ms"]
    print_table(["population", *columns], (summary(*pair) for pair in found.items()))
    # These have no central body, so the bound is half of the true pericentre.
    samples = {name: scales.sample(family, count // 5, seed) for name, family in scales.FAMILIES.items()}
    print_table(
        ["family", *columns], (summary(name, proofs(one, one.q / 2)) for name, one in samples.items())
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
