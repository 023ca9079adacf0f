"""Inputs on which the users of other programs met confident wrong answers."""

import io

import numpy as np
import pytest

import gooding
from gooding._astrometry.tracks import make_track
from gooding._model.results import ResultStatus
from tests.support import simulation
from tests.support.fitting import fit_track

ALMATY = (43.05722, 76.971667, 2735.0)


def track_of(text, aberrated=None, **options):
    return make_track("object", list(gooding.read(io.StringIO(text), **options)), aberrated=aberrated)


def table(*rows):
    return "time,ra_deg,dec_deg\n" + "\n".join(rows)


def test_orekit_2749_a_short_geostationary_arc_is_solved_and_called_weak():
    times = ["2023-06-09T17:04:59.10", "2023-06-09T17:10:50.66", "2023-06-09T17:16:21.09"]
    angles = np.array(
        [
            [241.46333333333334, -6.52895],
            [242.93220833333336, -6.531211111111111],
            [244.3129166666667, -6.533341666666667],
        ]
    )

    def fitted(shifts_arcsec):
        rows = [
            f"{time},{ra},{dec}" for time, (ra, dec) in zip(times, angles + shifts_arcsec / 3600, strict=True)
        ]
        return fit_track(track_of(table(*rows), True, site=ALMATY), forces="two-body")

    result = fitted(0)
    orbit = result.orbits[0]
    assert (result.status, result.centre) == (ResultStatus.WEAK, "earth")
    assert orbit.elements.a == pytest.approx(42400.558, abs=5)
    slopes = [
        (fitted(0.01 * x).orbits[0].elements.a - orbit.elements.a) / 0.01 for x in np.eye(6).reshape(6, 3, 2)
    ]
    nudged = fitted(np.array([[0, 0], [0, 1], [0, 0]])).orbits
    assert min(abs(x.elements.a - orbit.elements.a + 4405.58) for x in nudged) < 20
    assert orbit.sigmas.a == pytest.approx(np.linalg.norm(slopes) * orbit.residuals[0].sigma_arcsec, rel=0.03)
    assert np.ptp(np.linalg.norm(result.spread[:, :3], axis=1)) > 5000


def test_orekit_2749_b_nights_a_day_apart_are_ambiguous_and_the_residuals_are_true():
    text = table(
        "2019-06-22T15:57:15.87,238.653375,-6.033377777777778",
        "2019-06-23T15:57:16.87,239.63929166666668,-6.033161111111111",
        "2019-06-24T17:01:04.87,255.24795833333334,-6.548113888888889",
    )
    result = fit_track(track_of(text, True, site=ALMATY), forces="two-body")
    assert (result.status, result.centre) == (ResultStatus.AMBIGUOUS, "earth")
    exact = sorted(orbit.elements.e for orbit in result.orbits if orbit.rms_arcsec < 0.1)
    assert [e for e in exact if e < 1] == pytest.approx([0.616, 0.636, 0.771, 0.789], abs=0.002)
    assert len(result.spread) > 100


def test_find_orb_47_a_39_minute_arc_is_weak_and_repeatable():
    text = (
        "     K23O01V  C2023 07 23.05038923 27 14.050-60 15 50.54                     M22\n"
        "     K23O01V  C2023 07 23.05220423 27 06.996-60 16 40.37                     M22\n"
        "     K23O01V  C2023 07 23.05597523 26 52.054-60 18 25.88                     M22\n"
        "     K23O01V  C2023 07 23.07770923 25 27.576-60 28 09.98                     M22\n"
    )
    first, second = fit_track(track_of(text)), fit_track(track_of(text))
    assert first.status in (ResultStatus.WEAK, ResultStatus.AMBIGUOUS)
    assert any("poorly determined" in warning for warning in first.warnings)
    assert first.orbits[0].elements.a == pytest.approx(0.932, abs=first.orbits[0].sigmas.a)
    assert (first.spread == second.spread).all()
    assert (first.orbits[0].state == second.orbits[0].state).all()


@pytest.mark.parametrize("days", [(0, 10, 20), (0, 0.02, 10, 10.02, 20, 20.02)])
def test_layup_346_a_path_with_no_curvature_is_not_given_one_confident_distance(days):
    times = 2460730.78 + np.array(days)
    stations = ["500"] * len(times)
    state = simulation.states_from_elements([3.58, 0.0, 0.003, 80, 0, 86])
    lines, _ = simulation.sight_lines(state, times[0] - 1, times, stations)
    ra, dec = simulation.noisy_angles(lines[0], 0.1, np.random.default_rng(0))
    text = "".join(simulation.mpc_lines("flat", times, stations, ra, dec, [20.0] * len(times)))
    result = fit_track(track_of(text), sigma_arcsec=0.1)
    assert result.status in (ResultStatus.WEAK, ResultStatus.AMBIGUOUS)
    assert any("curvature" in warning for warning in result.warnings)
    distances = np.linalg.norm(result.spread[:, :3], axis=1)
    assert distances.min() < 3.58 < distances.max()
