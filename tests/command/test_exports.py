"""Each export is opened by another library, and gives back the orbit."""

import io
import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from ccsds_ndm.ndm_io import NdmIo
from skyfield.api import EarthSatellite, load
from skyfield.data import mpc
from skyfield.iokit import parse_tle_file

import gooding
from gooding._ephemeris.propagation import Propagator
from scripts.make_examples import SATELLITE_TLE
from tests.command import made_up
from tests.command.made_up import EXAMPLES

AU_KM = 149597870.7
SUN_GM = 132712440041.27942
TIMESCALE = load.timescale()
EPOCH = TIMESCALE.tdb_jd(made_up.EPOCH)


@pytest.fixture
def export(tmp_path):
    def written(results, suffix):
        gooding.save_results(results, tmp_path / f"orbit.{suffix}")
        return (tmp_path / f"orbit.{suffix}").read_text("ascii")

    return written


def opm_state(data):
    names = ("x", "y", "z", "x_dot", "y_dot", "z_dot")
    return np.array([getattr(data.state_vector, name).value for name in names])


def test_ccsds_ndm_opens_an_asteroids_opm(export):
    result = made_up.result("Šteins [2]")
    segment = NdmIo().from_string(export(result, "opm")).body.segment
    about, data = segment.metadata, segment.data
    assert (about.object_name, about.center_name, about.ref_frame) == ("Steins (2)", "SUN", "ICRF")
    assert (about.time_system, data.state_vector.epoch) == ("TDB", "2025-05-05T06:00:00.000000")
    assert opm_state(data) == pytest.approx(
        made_up.ASTEROID * np.repeat([AU_KM, AU_KM / 86400], 3), rel=1e-14
    )
    assert data.keplerian_elements.semi_major_axis.value == pytest.approx(1.92 * AU_KM, rel=1e-12)
    assert data.keplerian_elements.gm.value == pytest.approx(SUN_GM, rel=1e-12)
    covariance = result.orbits[0].covariance
    assert data.covariance_matrix.cy_dot_z.value == pytest.approx(covariance[4, 2] * AU_KM**2 / 86400)


def test_ccsds_ndm_opens_a_satellites_opm(export):
    result = made_up.result("25544", "earth", made_up.LOW_SATELLITE, drag=0.02)
    segment = NdmIo().from_string(export(result, "opm")).body.segment
    assert (segment.metadata.ref_frame, segment.metadata.time_system) == ("GCRF", "UTC")
    epoch = datetime.fromisoformat(f"{segment.data.state_vector.epoch}Z")
    assert abs(epoch - EPOCH.utc_datetime()) < timedelta(microseconds=50)
    assert opm_state(segment.data) == pytest.approx(made_up.LOW_SATELLITE, rel=1e-15)
    craft = segment.data.spacecraft_parameters
    assert craft.drag_coeff * craft.drag_area.value / craft.mass.value == pytest.approx(0.02)


def test_an_opm_of_a_hyperbola_with_no_covariance_has_just_the_state(export):
    text = export(made_up.result(state=made_up.INTERLOPER, covariance=None, sigmas=None), "opm")
    data = NdmIo().from_string(text).body.segment.data
    assert opm_state(data)[0] == pytest.approx(AU_KM)
    assert data.keplerian_elements is data.covariance_matrix is None


def test_skyfield_opens_an_asteroids_line(export):
    results = [
        made_up.result(name, absolute_magnitude=18.44) for name in ("2025 AB12", "433", "my long name")
    ]
    table = mpc.load_mpcorb_dataframe(io.BytesIO(export(results, "mpc").encode()))
    assert list(table.designation_packed) == ["K25A12B", "00433", "mylongn"]
    assert list(table.designation) == ["2025 AB12", "(433)", "my long name"]
    row = table.iloc[0]
    assert (row.magnitude_H, row.magnitude_G, row.epoch_packed) == (18.44, 0.15, "K2555")
    assert (row.observations, row.oppositions, row.observation_period) == (3, 1, "20 days")
    assert (row.rms_residual_arcseconds, row.last_observation_date) == (0.25, 20250515)
    position = mpc.mpcorb_orbit(row, TIMESCALE, SUN_GM).at(EPOCH).position.au
    assert position == pytest.approx(made_up.ASTEROID[:3], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "state", "columns"),
    [
        ("C/2025 A1", made_up.ASTEROID, "    CK25A010"),
        ("3I", made_up.INTERLOPER, "0003I       "),
        ("A11pl3Z", made_up.INTERLOPER, "    AA11pl3Z"),
    ],
)
def test_skyfield_opens_a_comets_line(export, name, state, columns):
    text = export(made_up.result(name, state=state), "mpc")
    row = mpc.load_comets_dataframe(io.BytesIO(text.encode())).iloc[0]
    assert (text[:12], row.designation) == (columns, name)
    assert mpc.comet_orbit(row, TIMESCALE, SUN_GM).at(EPOCH).position.au == pytest.approx(state[:3], abs=5e-6)


def circular(radius, inclination_deg, speed_factor=1.0):
    speed, tilt = speed_factor * math.sqrt(398600.4418 / radius), math.radians(inclination_deg)
    return np.array([radius, 0, 0, 0, speed * math.cos(tilt), speed * math.sin(tilt)])


@pytest.mark.parametrize(
    ("state", "drag", "limit_km"),
    [
        (circular(7200, 98.7), None, 1.5),
        (circular(6750, 51.6), 0.01, 1.5),
        (circular(7500, 179.0), None, 1.5),
        (circular(26560, 55), None, 1.5),
        (circular(7400, 63.4, 1.312), None, 8),
        (circular(42164, 0.14), None, 5),
        (circular(42164, 0.0), None, 5),
    ],
    ids=["polar", "drag", "retrograde", "gps", "molniya", "geostationary", "equator of 2000"],
)
def test_skyfield_opens_a_tle_and_follows_the_orbit(export, state, drag, limit_km):
    text = export(made_up.result("25544", "earth", state, drag=drag), "tle")
    (satellite,) = parse_tle_file(io.BytesIO(text.encode()), TIMESCALE)
    assert (satellite.name, satellite.model.satnum) == ("25544", 25544)
    assert [len(line) for line in text.splitlines()[1:]] == [69, 69]
    assert (satellite.model.bstar > 0) == bool(drag)
    days, start = np.linspace(-0.9, 0.9, 23), made_up.EPOCH - 2451545
    truth = Propagator("earth").propagate(np.append(state, drag or []), start, start + days)[:, :3]
    misses = satellite.at(TIMESCALE.tdb_jd(made_up.EPOCH, days)).position.km.T - truth
    assert np.sqrt(np.mean(np.sum(misses**2, axis=1))) < limit_km


def test_the_tle_of_simulated_sightings_is_near_the_one_that_made_them(export):
    sightings = gooding.read(EXAMPLES / "simulated_satellite.iod", sites=EXAMPLES / "simulated_sites.txt")
    ours = EarthSatellite(*export(gooding.determine(sightings), "tle").splitlines()[1:], ts=TIMESCALE)
    truth = EarthSatellite(*SATELLITE_TLE, ts=TIMESCALE)
    times = TIMESCALE.utc(2025, 4, 10, range(0, 72))
    assert (ours - truth).at(times).distance().km.max() < 3


@pytest.mark.parametrize(
    ("result", "suffix", "cause"),
    [
        (made_up.result(), "tle", "about the Earth"),
        (made_up.result("a", "earth", made_up.LOW_SATELLITE), "mpc", "about the Sun"),
        (made_up.result("a", "earth", circular(7000, 10, 1.5)), "tle", "closed orbit"),
        (made_up.result("a", "earth", circular(7000, 10, 0.8)), "tle", "above the ground"),
        (made_up.result("a", "earth", circular(7000, 10, 1.414)), "tle", "larger than the Moon's"),
        (made_up.failure(), "opm", "no orbit"),
        ([made_up.result(), made_up.result()], "opm", "one object"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_no_file_is_made(tmp_path, result, suffix, cause):
    with pytest.raises(gooding.InputError, match=cause):
        gooding.save_results(result, tmp_path / f"orbit.{suffix}")
    assert not list(tmp_path.iterdir())


def test_an_object_left_out_and_a_doubtful_orbit_are_told_of(export):
    doubtful = replace(made_up.result("b"), status="doubtful", warnings=("it did not converge",))
    with pytest.warns(UserWarning) as told:
        text = export([made_up.failure("a"), doubtful], "mpc")
    assert len(text.splitlines()) == 1
    assert [str(each.message) for each in told] == [
        "a cannot be written as MPC: it has no orbit",
        "b: the orbit written is doubtful: it did not converge",
    ]
