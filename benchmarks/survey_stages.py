"""The processor time that a survey spends outside the fit, beside iau-ades's parser on the same lines."""

import io
import time
from dataclasses import astuple

import numpy as np
from ades.mpc80coltoxml import decode80ColumnDataLine

import gooding
from benchmarks.timing import best_seconds, print_table
from gooding._astrometry.tracks import make_tracks
from gooding._core.constants import J2000_JD
from gooding._ephemeris.magnitude import absolute_magnitudes
from gooding._ephemeris.moid import earth_moids
from gooding._estimation.survey.jobs import plan_jobs
from gooding._io.write.result_csv import csv_lines
from tests.support.simulation import survey_lines

OBJECTS = 5000
BATCH = 250  # The results of one batch stand for those of the others.


def main():
    lines = survey_lines(OBJECTS)[0]
    content, sample = "".join(lines).encode(), lines[: len(lines) * BATCH // OBJECTS]
    observations = gooding.read(io.BytesIO(content))
    jobs = plan_jobs(observations, print)
    results = gooding.determine(gooding.read(io.StringIO("".join(sample))))
    orbits = [result.orbits[0] for result in results]
    elements = np.array([astuple(orbit.elements)[:6] for orbit in orbits])
    epochs = np.array([orbit.epoch_jd_tdb - J2000_JD for orbit in orbits])

    def place():
        some = jobs[:BATCH]
        return make_tracks(some.names, some.offsets, some.columns, some.left_out)

    tracks, ranges = place(), np.array([[each.range] for orbit in orbits for each in orbit.residuals])
    seen, used = tracks.about["sun"], np.ones(len(ranges), bool)
    stages = {
        "reading": (lambda: gooding.read(io.BytesIO(content)), OBJECTS),
        "grouping by object": (lambda: plan_jobs(observations, print), OBJECTS),
        "times, frames and observers": (place, BATCH),
        "MOID": (lambda: earth_moids(elements, epochs), BATCH),
        "H": (
            lambda: absolute_magnitudes(
                tracks.columns, tracks.offsets, seen.sites, ranges * seen.sight_lines, used
            ),
            BATCH,
        ),
        "writing CSV": (lambda: "".join(csv_lines(results)), BATCH),
    }
    costs = {name: best_seconds(work, 5, time.process_time) / count for name, (work, count) in stages.items()}
    costs["all of these"] = sum(costs.values())
    peer = best_seconds(lambda: [decode80ColumnDataLine(line[:80]) for line in sample], 3, time.process_time)
    costs["iau-ades, parsing alone"] = peer / BATCH
    print_table(["stage", "µs an object"], [(name, f"{1e6 * cost:.0f}") for name, cost in costs.items()])


if __name__ == "__main__":
    main()
