"""Results that no fit made, for the tests of what is done with a result."""

import sys
from pathlib import Path

import numpy as np

from gooding._astrometry.centres import CENTRES
from gooding._core.constants import J2000_JD
from gooding._model.results import Orbit, Residual, Result, ResultStatus
from tests.support.simulation import states_from_elements

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
GOODING = Path(sys.executable).with_name("gooding")
EPOCH = 2460800.75
ASTEROID = states_from_elements([1.92, 0.46, 11.3, 48.0, 163.0, 318.0])[0]
INTERLOPER = np.array([1.0, 0.3, -0.2, 0.004, 0.028, 0.011])
LOW_SATELLITE = np.array([5000.0, 3000.0, 3700.0, -4.9, 1.0, 5.75])


def result(name="2025 AB12", centre="sun", state=ASTEROID, **changes):
    residuals = tuple(
        Residual(
            file="night.obs",
            line=line,
            time_jd_tdb=EPOCH + 10.0 * (line - 2),
            station="G96",
            ra_deg=10.0 * line,
            dec_deg=-5.0,
            range=1.5,
            ra_arcsec=0.1 * line,
            dec_arcsec=-0.2,
            sigma_arcsec=0.5,
            set_aside="outlier" if line == 4 else None,
        )
        for line in range(1, 5)
    )
    size = 6 + ("drag" in changes and changes["drag"] is not None) + 3 * ("nongravitational" in changes)
    root = np.random.default_rng(1).normal(0, 1e-6, (size, size))
    elements = CENTRES[centre].elements(state, EPOCH - J2000_JD)
    orbit = {
        "centre": centre,
        "epoch_jd_tdb": EPOCH,
        "state": state,
        "elements": elements,
        "sigmas": elements,
        "covariance": root @ root.T,
        "rms_arcsec": 0.25,
        "used": 3,
        "residuals": residuals,
    }
    return Result(
        name=name, centre=centre, observations=4, status=ResultStatus.GOOD, orbits=(Orbit(**orbit | changes),)
    )


def failure(name="lost"):
    return Result(name=name, centre=None, observations=2, status=ResultStatus.FAILED, warnings=("too few",))
