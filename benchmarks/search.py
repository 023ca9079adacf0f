"""The search beside Orekit on one core, then its threads, growth and memory: `python -m benchmarks.search`.

It needs Java 17 or later and the `bench` extra.
"""

import resource
import subprocess
import sys
import time
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import gooding
from benchmarks.completeness import lost_rows, solve_sample
from benchmarks.orekit_peer import METRES, SECONDS, Peer, start_java
from benchmarks.timing import best_seconds, print_table
from tests.support.populations import LONG_ARCS, SHORT_ARCS, SUN_MU

LANE = tomllib.loads((Path(__file__).parents[1] / "examples" / "lane.toml").read_text())
LANE_PROBLEM = gooding.Problem(*(LANE[key] for key in ("times", "sites", "sight_lines", "mu")))


def orekit(sample, count, search):
    """The median seconds that `search(peer)` takes, and the share of problems in which it has the truth."""
    about_sun = sample.mu == SUN_MU
    seconds, found = [], 0
    for row in range(count):
        problem = sample.times[row], sample.sites[row], sample.sight_lines[row], sample.mu
        peer = Peer(*problem, METRES[about_sun], SECONDS[about_sun])
        start = time.thread_time()
        orbits = search(peer)
        seconds.append(time.thread_time() - start)
        found += (np.abs(peer.middle_ranges(orbits) / sample.ranges[row, 1] - 1) < 1e-4).any()
    return np.median(seconds), found / count


def cpu_seconds(work):
    """By the clock, other load on the machine would lengthen a run."""
    start = time.thread_time()
    work()
    return time.thread_time() - start


def compare(name, sample, time_peer, rounds, unit):
    """A row of the table, and the ratios of our mean time to the peer's median, with and without a bound."""
    count, seconds = len(sample.times), []
    for _ in range(rounds):  # In turn, so that a slow spell of the machine falls on both.
        peer_seconds, peer_found = time_peer()
        ours = (partial(solve_sample, sample, min_pericentre=floor, threads=1) for floor in (sample.floor, 0))
        seconds.append([peer_seconds, *(cpu_seconds(work) / count for work in ours)])
    best = np.min(seconds, axis=0)
    found = 1 - len(lost_rows(sample, solve_sample(sample, min_pericentre=sample.floor))) / count
    times = [np.format_float_positional(value / unit, 3, fractional=False, trim="-") for value in best]
    return [name, f"{peer_found:.0%}", times[0], f"{found:.1%}", *times[1:]], best[1:] / best[0]


def one_call(typical):
    return lambda peer: [peer.call(typical, typical)]


def short_arcs():
    samples = {name: population.sample(1000) for name, population in SHORT_ARCS.items()}
    for sample in 3 * list(samples.values()):  # Java compiles what it has run often.
        orekit(sample, 300, one_call(float(np.median(sample.ranges))))
    compared = []
    for name, sample in samples.items():
        call = one_call(float(np.median(sample.ranges)))
        compared.append(compare(name, sample, partial(orekit, sample, 500, call), 10, 1e-6))
    rows, ratios = zip(*compared, strict=True)
    print_table(
        ["population", "Orekit finds", "µs", "gooding finds", "µs, above the surface", "µs, no bound"], rows
    )
    print(
        "Median share of Orekit's time: {:.2f} above the surface, {:.2f} with no bound\n".format(
            *np.median(ratios, axis=0)
        )
    )


def long_arcs():
    compared = []
    for name, population in LONG_ARCS.items():
        sample = population.sample(200)
        # About the Sun, the peer is spared the revolutions of orbits smaller than any in the population.
        least_axis = population.q[0] if sample.mu == SUN_MU else sample.floor
        loop = partial(Peer.loop, typical_range=float(np.median(sample.ranges)), least_axis=least_axis)
        compared.append(compare(name, sample, partial(orekit, sample, 15, loop), 1, 1e-3))
    rows, ratios = zip(*compared, strict=True)
    print_table(
        ["population", "Orekit finds", "ms", "gooding finds", "ms, above the surface", "ms, no bound"], rows
    )
    print(
        "Median speed-up: {:.0f} above the surface, {:.0f} with no bound\n".format(
            *1 / np.median(ratios, axis=0)
        )
    )


def lane():
    problem = LANE_PROBLEM
    peer = Peer(problem.times, problem.sites, problem.sight_lines, problem.mu, 6378137.0, 86400.0)
    loop = partial(peer.loop, typical_range=4.0, least_axis=1.0)
    rows = [["Orekit's loop", len(np.unique(peer.middle_ranges(loop()).round(4))), best_seconds(loop, 2)]]
    for options in ({"negative_ranges": True}, {"min_pericentre": 1}):
        work = partial(gooding.solve, problem, **options)
        label = "`solve`, `{}={}`".format(*next(iter(options.items())))
        rows.append([label, len(work()), best_seconds(work, 30)])
    print_table(["Lane's example", "solutions", "ms"], [[*row[:2], f"{1e3 * row[2]:.4g}"] for row in rows])


def growth():
    rows = []
    for factor in (1, 10, 100):
        arrays = factor * LANE_PROBLEM.times, LANE_PROBLEM.sites, LANE_PROBLEM.sight_lines, LANE_PROBLEM.mu
        work = partial(gooding.solve_batch, *arrays, negative_ranges=True, threads=1)
        seconds, count = best_seconds(work, 3), len(work())
        rows.append([factor, count, f"{1e3 * seconds:.1f}", f"{1e6 * seconds / count:.1f}"])
    print_table(["Lane's times, multiplied by", "solutions", "ms", "µs a solution"], rows)


def threads():
    rows = []
    for name, sample in (
        ("main_belt", SHORT_ARCS["main_belt"].sample(20000)),
        ("leo_passes", LONG_ARCS["leo_passes"].sample(1000)),
    ):
        one, two = (
            best_seconds(partial(solve_sample, sample, min_pericentre=sample.floor, threads=count))
            for count in (1, 2)
        )
        rows.append([name, f"{one / two:.2f}"])
    print_table(["population", "two threads over one"], rows)


def memory():
    """Run in a process of its own, so that the peak is this call's."""
    sample = SHORT_ARCS["main_belt"].sample(1000)
    million = {
        name: np.repeat(getattr(sample, name), 1000, axis=0) for name in ("times", "sites", "sight_lines")
    }
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    found = solve_sample(replace(sample, **million), min_pericentre=sample.floor)
    grown = 1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
    outputs = sum(array.nbytes for array in vars(found).values())
    print(f"A million arcs: {outputs / 1e6:.0f} MB of output, {(grown - outputs) / 1e6:.0f} MB beyond it")


if __name__ == "__main__":
    if sys.argv[1:] == ["memory"]:
        memory()
    else:
        subprocess.run([sys.executable, "-m", "benchmarks.search", "memory"], check=True)
        start_java()
        for part in (short_arcs, long_arcs, lane, growth, threads):
            part()
