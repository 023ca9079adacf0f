"""The estimator on one object's track."""

from dataclasses import fields

import numpy as np

from gooding._ephemeris.propagation import Propagator
from gooding._estimation.batch import Batch, Options
from gooding._estimation.estimate import estimate
from gooding._estimation.routine import routine_results
from gooding._estimation.states import padded
from gooding._model.coded import Coded
from gooding._model.track import Tracks


def batch_of(track, left_out=None, **options):
    shared = {field.name for field in fields(Tracks)} & {field.name for field in fields(track)}
    rows = {name: getattr(track, name) for name in shared}
    rows |= {"unplaced": [track.unplaced], "warnings": [track.warnings], "offsets": np.array([0, len(track)])}
    if left_out:
        rows["left_out"] = Coded.of(left_out)
    return Batch(Tracks(names=[track.name], centres=[track.centre], **rows), Options(**options))


def fit_track(track, left_out=None, **options):
    batch = batch_of(track, left_out, **options)
    return routine_results(batch).get(0) or estimate(batch, 0)


def arc_and_truth(case):
    """A simulated object's arc, and its true state (1, 9) at the middle sighting."""
    arc = batch_of(case.track).arcs(case.centre, [0])
    state = Propagator(case.centre).propagate(case.state, case.epoch, arc.times[len(arc.times) // 2])
    return arc, padded(state[None])
