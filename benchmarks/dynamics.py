"""The integrator beside SciPy's DOP853, and the cost of placing sightings."""

import time

import numpy as np

from benchmarks.timing import best_seconds, print_table
from gooding._astrometry.centres import CENTRES
from gooding._astrometry.planets import series_between
from gooding._astrometry.tracks import make_track
from gooding._ephemeris.propagation import Propagator
from gooding._model.sightings import ObservatoryCode, Sighting, Time
from tests.support import reference_forces

EPOCH = 9000.0
# Centre, state, days beside SciPy, and days of a long arc.
CASES = {
    "Low orbit": ("earth", [6778, 0, 0, 0, 4.76, 6.01], 1, 30),
    "Molniya": ("earth", [23000, 20000, 30000, -1.2, 0.1, 1.6], 2, 30),
    "Geostationary": ("earth", [42164, 0, 0, 0, 3.0747, 0.01], 10, 365),
    "Near-Earth asteroid": ("sun", [0.3, 0, 0.02, 0, 0.04, 0.004], 1000, -10_000),
    "Main belt": ("sun", [2.8, 0, 0.2, 0, 0.0105, 0.002], 3000, -30_000),
}


def beside_scipy(centre, state, days):
    start = time.perf_counter()
    expected = reference_forces.path(centre, state, EPOCH, [EPOCH + days])[0]
    peer_seconds = time.perf_counter() - start
    motion = Propagator(centre)
    seconds = best_seconds(lambda: motion.propagate(state, EPOCH, EPOCH + days))
    apart = metres(centre, motion.propagate(state, EPOCH, EPOCH + days) - expected)
    return days, apart, f"{1e3 * seconds:.2f}", f"{1e3 * peer_seconds:.0f}"


def long_arc(centre, state, days):
    motion = Propagator(centre)
    back = motion.propagate(motion.propagate(state, EPOCH, EPOCH + days), EPOCH + days, EPOCH)
    calls = motion.propagate, motion.propagate_with_transition
    seconds = [best_seconds(lambda call=call: call(state, EPOCH, EPOCH + days)) for call in calls]
    return abs(days), metres(centre, back - state), *(f"{1e3 * each:.1f}" for each in seconds)


def metres(centre, difference):
    return f"{1000 * CENTRES[centre].km_per_unit * np.linalg.norm(difference[:3]):.3f}"


def overheads():
    sightings = [
        Sighting("x", "", 1, Time(60540 + 2 * k, 0.0), 10, 10, observer=ObservatoryCode("G96"))
        for k in range(12)
    ]
    geometry, state = make_track("x", sightings).about["sun"], np.array(CASES["Main belt"][1])
    yield "Placing 12 sightings", best_seconds(lambda: make_track("x", sightings), 50)
    yield (
        "Their residuals and partials",
        best_seconds(lambda: Propagator("sun").residuals_and_partials(state, EPOCH, geometry), 50),
    )
    yield "A year of the planets, on first use", best_seconds(lambda: series_between(40_000, 43_652), 1) / 10


if __name__ == "__main__":
    cases = [(name, centre, np.array(state, float), *days) for name, (centre, state, *days) in CASES.items()]
    print_table(
        ["Orbit", "Days", "From SciPy (m)", "gooding (ms)", "SciPy, forces in Python (ms)"],
        [(name, *beside_scipy(centre, state, days)) for name, centre, state, days, _ in cases],
    )
    print_table(
        ["Orbit", "Days", "There and back (m)", "State (ms)", "With partials (ms)"],
        [(name, *long_arc(centre, state, days)) for name, centre, state, _, days in cases],
    )
    print_table(["Work", "ms"], [(name, f"{1e3 * seconds:.3f}") for name, seconds in overheads()])
