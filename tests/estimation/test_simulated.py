"""Simulated objects, whose true orbits are known."""

import io
from collections import Counter
from dataclasses import replace

import erfa
import numpy as np
import pytest

import gooding
from benchmarks.fitting import outcome, squared_error
from gooding._astrometry.centres import CENTRES
from gooding._astrometry.tracks import make_track
from gooding._core.constants import J2000_JD
from gooding._ephemeris.propagation import Propagator
from gooding._model.results import ResultStatus
from gooding._model.sightings import InertialPosition
from tests.support import simulation
from tests.support.fitting import fit_track
from tests.support.simulated_tracks import POPULATIONS, draw

BELT = POPULATIONS["main belt, 4 nights in 6 weeks"]
ONE_PASS = POPULATIONS["low orbit, 1 pass"]


def outcomes(population, count, wrong=0):
    cases = (draw(population, seed, wrong=wrong) for seed in range(count))
    return Counter(outcome(case, fit_track(case.track)) for case in cases)


def changed(case, change):
    return make_track("changed", [change(row) for row in case.track.sightings])


def test_a_survey_integrated_by_scipy_gives_its_elements():
    lines, elements = simulation.survey_lines(10)
    for number, (a, e, i, *_) in enumerate(elements):
        text = "".join(lines[12 * number : 12 * number + 12])
        orbit = fit_track(make_track("", list(gooding.read(io.StringIO(text)))), sigma_arcsec=0.2).orbits[0]
        # The planets move the elements a little between the two epochs.
        assert abs(orbit.elements.a - a) < 4 * orbit.sigmas.a + 5e-4
        assert abs(orbit.elements.e - e) < 4 * orbit.sigmas.e + 2e-4
        assert abs(orbit.elements.i - i) < 4 * orbit.sigmas.i + 1e-3


@pytest.mark.parametrize("population", [BELT, ONE_PASS], ids=["asteroid", "satellite"])
def test_the_95_percent_region_holds_the_truth_that_often(population):
    tally = outcomes(population, 150)
    assert tally["wrong"] == tally["lost"] == 0
    assert 0.90 <= tally["inside"] / (tally["inside"] + tally["outside"]) <= 0.99


@pytest.mark.parametrize(
    "name",
    [
        "main belt, a night at 4 oppositions",
        "trans-Neptunian, 2 years",
        "comet, 5 nights in 2 months",
        "low orbit, 2 passes",
        "low orbit, 5 passes in a week",
        "geostationary, 4 nights",
        "eccentric, 4 passes in 2 weeks",
    ],
)
def test_the_count_of_revolutions_is_found_despite_a_bad_line(name):
    assert set(outcomes(POPULATIONS[name], 2, wrong=1)) <= {"inside", "outside"}


def test_lone_sightings_on_different_passes_give_the_orbit_and_its_drag():
    population = replace(POPULATIONS["low orbit, 8 lone sightings"], q=(6750, 6800), e=(0, 0.002))
    case = draw(population, 0)
    (orbit,) = fit_track(case.track).orbits
    assert squared_error(case, orbit) < 30
    assert orbit.drag == pytest.approx(population.drag, rel=0.05)
    assert orbit.covariance.shape == (7, 7)


@pytest.mark.parametrize("name", ["main belt, 1 night", "near-Earth, 2 nights", "geostationary, 10 minutes"])
def test_the_spread_of_a_short_arc_holds_the_truth(name):
    tally = outcomes(POPULATIONS[name], 15)
    assert tally["covered"] >= 12  # A true 95% gives fewer in one trial of 200.
    assert set(tally) <= {"covered", "missed"}


def test_three_sightings_list_every_orbit_and_never_the_observers():
    population, statuses = (
        replace(POPULATIONS["near-Earth, 4 nights in a month"], days=(0, 8, 16), visit_s=(0,)),
        set(),
    )
    for seed in range(25):
        case = draw(population, seed)
        result = fit_track(case.track, centre=None if seed in (0, 6) else "sun")
        statuses.add(result.status)
        assert any(squared_error(case, orbit) < 30 for orbit in result.orbits)
        assert result.orbits[0].residuals[1].range > 0.01
        assert (len(result.orbits) > 1) == any("ambiguous" in warning for warning in result.warnings)
    assert statuses == {ResultStatus.WEAK, ResultStatus.AMBIGUOUS}


@pytest.mark.parametrize("row", range(12))
@pytest.mark.parametrize("error_deg", [0.003, 40])
def test_a_bad_line_is_set_aside_wherever_it_is(row, error_deg):
    case = draw(BELT, 3)
    track = changed(case, lambda x: replace(x, latitude_deg=x.latitude_deg + error_deg * (x.line == row + 1)))
    (orbit,) = fit_track(track).orbits
    assert [x.line for x in orbit.residuals if not x.used] == [row + 1]
    assert squared_error(case, orbit) < 25


def test_a_bad_line_in_a_slow_tracklet_does_not_make_it_a_satellite():
    for seed in range(6):
        assert fit_track(draw(POPULATIONS["main belt, 1 night"], seed, wrong=1).track).centre == "sun"


def test_errors_stated_too_small_are_widened():
    case = draw(replace(BELT, visit_s=(0, 600, 1200, 1800, 2400)), 1)
    small = changed(case, lambda x: replace(x, sigma_longitude_arcsec=0.02, sigma_latitude_arcsec=0.02))
    result = fit_track(small)
    assert result.orbits[0].used == 20
    assert result.orbits[0].sigmas.a == pytest.approx(fit_track(case.track).orbits[0].sigmas.a, rel=0.5)
    assert any("widened" in warning for warning in result.warnings)


def test_a_clock_error_counts_along_the_path():
    case = draw(ONE_PASS, 0)
    plain = fit_track(case.track).orbits[0]
    loose = fit_track(changed(case, lambda x: replace(x, sigma_time_s=0.5))).orbits[0]
    assert loose.residuals[3].sigma_arcsec > 50 * plain.residuals[3].sigma_arcsec
    assert loose.sigmas.a > 3 * plain.sigmas.a


def test_two_objects_as_one_are_doubtful():
    first, second = (draw(BELT, seed).track.sightings for seed in (0, 1))
    result = fit_track(make_track("two", [*first[:6], *second[6:]]), centre="sun")
    assert result.status is ResultStatus.DOUBTFUL
    assert "may be wrong" in result.warnings[0]


def test_two_sites_at_two_times_give_the_orbit_by_parallax():
    case = draw(replace(ONE_PASS, visit_s=(0, 100)), 0)
    geometry = case.track.about["earth"]
    offset = np.array([60.0, -80.0, 50.0])
    ranges = np.linalg.norm(Propagator("earth").lines(case.state, case.epoch, geometry), axis=1)
    angles = np.degrees(erfa.c2s(ranges[:, None] * case.track.about["sun"].sight_lines - offset)).T
    others = [
        replace(
            row,
            longitude_deg=ra % 360,
            latitude_deg=dec,
            station="other",
            observer=InertialPosition(tuple(site)),
        )
        for row, (ra, dec), site in zip(case.track.sightings, angles, geometry.sites + offset, strict=True)
    ]
    orbit = fit_track(make_track("pair", [*case.track.sightings, *others])).orbits[0]
    assert orbit.state[:3] == pytest.approx(case.true_state(orbit)[:3], abs=2)


def test_jitter_in_a_spacecrafts_position_does_not_push_the_object_away():
    case = draw(replace(ONE_PASS, visit_s=tuple(range(0, 200, 2))), 0)
    sites = case.track.about["earth"].sites + np.random.default_rng(0).normal(0, 0.2, (100, 3))
    track = changed(case, lambda x: replace(x, observer=InertialPosition(tuple(sites[x.line - 1]))))
    assert fit_track(track).orbits[0].rms_arcsec < 3 * ONE_PASS.sigma_arcsec


def test_the_orbit_its_covariance_and_the_spread_move_to_the_epoch():
    case = draw(BELT, 2)
    assert fit_track(case.track).orbits[0].epoch_jd_tdb == J2000_JD + case.track.times[6]
    orbit = fit_track(case.track, epoch=case.epoch + 150).orbits[0]
    assert orbit.epoch_jd_tdb == J2000_JD + case.epoch + 150
    assert abs(case.true_state(orbit) - orbit.state) / np.sqrt(np.diag(orbit.covariance)) == pytest.approx(
        0, abs=4
    )
    short = draw(POPULATIONS["main belt, 3 nights in a week"], 0)
    assert outcome(short, fit_track(short.track, epoch=short.epoch + 150)) == "covered"


@pytest.mark.parametrize("population", [BELT, ONE_PASS], ids=["asteroid", "satellite"])
def test_the_sigmas_are_the_scatter_of_elements_drawn_from_the_covariance(population):
    orbit = fit_track(draw(population, 1).track).orbits[0]
    scale = np.sqrt(np.diag(orbit.covariance))
    root = scale[:, None] * np.linalg.cholesky(orbit.covariance / np.outer(scale, scale))
    states = orbit.state + 0.1 * np.random.default_rng(0).normal(size=(1000, 6)) @ root.T
    drawn = [CENTRES[orbit.centre].elements(state, 0.0) for state in states]
    for name in orbit.sigmas.__slots__:
        assert 10 * np.std([getattr(x, name) for x in drawn]) == pytest.approx(
            getattr(orbit.sigmas, name), rel=0.1
        )


def test_sightings_left_out_get_residuals_and_no_say():
    case = draw(BELT, 0)
    track = changed(case, lambda x: replace(x, latitude_deg=x.latitude_deg + (x.line == 1) / 3600))
    orbit = fit_track(track, left_out=["by request", *[None] * 11]).orbits[0]
    assert (orbit.used, orbit.residuals[0].set_aside) == (11, "by request")
    without = fit_track(make_track("", track.sightings[1:])).orbits[0]
    assert orbit.state == pytest.approx(without.state, rel=1e-6)
    assert orbit.residuals[0].dec_arcsec == pytest.approx(1, abs=0.6)


@pytest.mark.parametrize("rows", [[], [0, 1], [0, 0, 0, 1]])
def test_too_few_sightings_fail_with_the_cause(rows):
    sightings = draw(BELT, 0).track.sightings
    result = fit_track(make_track("few", [sightings[row] for row in rows]))
    assert (result.status, result.orbits) == (ResultStatus.FAILED, ())
    assert "too few sightings" in result.warnings[-1]


@pytest.mark.parametrize("population", [BELT, ONE_PASS], ids=["asteroid", "satellite"])
@pytest.mark.parametrize("kind", ["star", "pole", "noise"])
def test_what_is_no_orbit_is_never_good(population, kind):
    rng = np.random.default_rng(0)

    def point(row):
        angles = {"star": (100.0, 20.0), "pole": (0.0, 90.0), "noise": rng.uniform([0, -80], [360, 80])}[kind]
        return replace(row, longitude_deg=angles[0], latitude_deg=angles[1])

    result = fit_track(changed(draw(population, 0), point), centre=population.centre)
    assert result.status is not ResultStatus.GOOD
    assert result.warnings
