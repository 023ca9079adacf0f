from dataclasses import replace

import erfa
import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval
from skyfield import earthlib, framelib, sgp4lib
from skyfield.api import load, wgs84

from gooding._astrometry import iers, light, rotation, timescales
from gooding._astrometry import planets as ephemeris
from gooding._astrometry.rotation import icrf_to_teme
from gooding._astrometry.tracks import make_track, make_tracks
from gooding._model.observations import Columns
from gooding._model.sightings import (
    EarthFixedSite,
    Frame,
    GeodeticSite,
    InertialPosition,
    ObservatoryCode,
    Sighting,
    Time,
)

SITE = GeodeticSite(-30.24, 289.26, 2700.0)
SIGHTING = Sighting("x", "a.obs", 1, Time(53101, 7200.0), 150.0, -20.0, observer=SITE)  # 2004 April 6
POLE_ARCSEC, UT1_MINUS_UTC = (-0.1407, 0.3333), -0.4400


@pytest.fixture(scope="module")
def moment():
    scale = load.timescale()
    scale.polar_motion_table = ([2.4e6, 2.5e6], [POLE_ARCSEC[0]] * 2, [POLE_ARCSEC[1]] * 2)
    return scale.utc(2004, 4, 6, 2)


def track_of(aberrated=None, refracted=None, **changes):
    return make_track("x", [replace(SIGHTING, **changes)], aberrated=aberrated, refracted=refracted)


def arcsec_from(track, ra_deg, dec_deg, centre="sun"):
    expected = erfa.s2c(*np.radians([ra_deg, dec_deg]))
    return erfa.sepp(track.about[centre].sight_lines[0], expected) / erfa.DAS2R


def observed(pressure_hpa=0.0):
    """Azimuth, zenith distance, hour angle and declination by SOFA's own chain, in degrees."""
    place = *np.radians([SITE.east_longitude_deg, SITE.latitude_deg]), SITE.height_m
    star = *np.radians([150.0, -20.0]), 0, 0, 0, 0
    pole = np.multiply(POLE_ARCSEC, erfa.DAS2R)
    weather = pressure_hpa, -2.5, 0.0, 0.55
    return np.degrees(erfa.atco13(*star, 2453101.5, 1 / 12, UT1_MINUS_UTC, *place, *pole, *weather)[:4])


def test_a_geodetic_site_is_where_skyfield_puts_it(moment):
    expected = wgs84.latlon(-30.24, 289.26, 2700.0).at(moment).position.km
    assert np.linalg.norm(track_of().about["earth"].sites[0] - expected) < 2e-4


def test_every_kind_of_observer_names_the_same_place(moment):
    greenwich = wgs84.latlon(51.4774, 0.0, 67.0)
    expected = greenwich.at(moment).position.km
    kinds = (
        EarthFixedSite(tuple(greenwich.itrs_xyz.km)),
        InertialPosition(tuple(expected)),
        ObservatoryCode("000"),
    )
    for observer, tolerance_km in zip(kinds, [2e-4, 1e-12, 0.1], strict=True):
        assert np.linalg.norm(track_of(observer=observer).about["earth"].sites[0] - expected) < tolerance_km
    assert not track_of(observer=ObservatoryCode("500")).about["earth"].sites.any()


def test_a_site_of_1938_turns_with_universal_time():
    expected = wgs84.latlon(-30.24, 289.26, 2700.0).at(load.timescale().ut1(1938, 11, 28, 2)).position.km
    track = track_of(time=Time(29230, 7200.0))
    assert np.linalg.norm(track.about["earth"].sites[0] - expected) < 0.02


def test_a_heliocentric_site_is_the_earth_plus_the_site():
    track = track_of()
    expected = erfa.epv00(2451545.0, track.times)[0]["p"] * 149597870.7 + track.about["earth"].sites
    assert np.linalg.norm(track.about["sun"].sites * 149597870.7 - expected) < 5


def test_the_series_follow_pyerfa():
    days = np.random.default_rng(1).uniform(-36000, 36000, 40)
    earth, moon = erfa.epv00(2451545.0, days)[0], erfa.moon98(2451545.0, days)
    for found, expected, km, metres_a_second in [
        (ephemeris.earth_state(days), earth, 5, 0.05),
        (ephemeris.moon_state(days), moon, 1, 0.05),
    ]:
        assert erfa.pm(found[:, :3] - expected["p"]).max() * erfa.DAU < km * 1000
        assert erfa.pm(found[:, 3:] - expected["v"]).max() * erfa.DAU / 86400 < metres_a_second


@pytest.mark.parametrize(
    ("day", "earth_km", "jupiter_km"),
    [
        (-72000, [84362104, 111393136, 48357391], [-808902830, 69646073, 49649868]),
        (-30000, [93781225, 105076629, 45581848], [305501127, 636336571, 265360744]),
        (-9000, [-94094120, -108505881, -47050762], [737192320, 76242203, 14715899]),
        (9000, [130416581, -70359903, -30500860], [300983032, 638285043, 266259918]),
        (40000, [38785888, -134932980, -58462194], [-430035389, 603040203, 268876682]),
    ],
)
def test_the_earth_and_jupiter_are_near_de440(day, earth_km, jupiter_km):
    first, series = ephemeris.series_between(day, day)
    vectors = chebval(day % 16 / 8 - 1, series[day // 16 - first]).reshape(10, 3) * 149597870.7
    assert np.linalg.norm(vectors[0] - earth_km) < 15
    assert np.linalg.norm(vectors[5] - jupiter_km) < 8000


def test_teme_is_skyfields(moment):
    days = moment.whole - 2451545 + moment.tdb_fraction
    assert np.abs(icrf_to_teme(days) - sgp4lib.TEME.rotation_at(moment)).max() < 0.005 * erfa.DAS2R


@pytest.mark.parametrize(
    ("frame", "peer"),
    [
        (Frame.MEAN_EQUINOX, framelib.mean_equator_and_equinox_of_date),
        (Frame.TRUE_OF_DATE, framelib.true_equator_and_equinox_of_date),
        (Frame.EARTH_FIXED, framelib.itrs),
    ],
)
def test_frames_of_date_are_skyfields(frame, peer, moment):
    expected = erfa.c2s(peer.rotation_at(moment).T @ erfa.s2c(*np.radians([150.0, -20.0])))
    assert arcsec_from(track_of(aberrated=False, frame=frame), *np.degrees(expected)) < 0.01


def test_a_fixed_equinox_follows_meeus_example_21b():
    track = track_of(
        frame=Frame.MEAN_EQUINOX, equinox=2028.86705, longitude_deg=41.547214, latitude_deg=49.348483
    )
    assert arcsec_from(track, 41.054063, 49.227750) < 0.15  # He uses the precession of 1976.


def test_b1950_gives_the_known_place_of_3c273():
    track = track_of(frame=Frame.FK4, equinox=1950.0, longitude_deg=186.6385250, latitude_deg=2.3286944)
    assert arcsec_from(track, 187.2779154, 2.0523883) < 0.5


def test_an_older_besselian_equinox_is_precessed():
    # Newcomb's precession differs from the present one by about an arcsecond a century.
    old, new = (track_of(frame=frame, equinox=1855.0) for frame in (Frame.FK4, Frame.MEAN_EQUINOX))
    assert erfa.sepp(old.about["sun"].sight_lines, new.about["sun"].sight_lines) < 2.5 * erfa.DAS2R


def test_azimuth_and_elevation_are_apparent():
    azimuth, zenith_distance, *_ = observed()
    angles = {"frame": Frame.HORIZON, "longitude_deg": azimuth, "latitude_deg": 90 - zenith_distance}
    assert arcsec_from(track_of(**angles), 150, -20) < 0.02
    assert 10 < arcsec_from(track_of(aberrated=False, **angles), 150, -20) < 21


def test_refraction_is_removed_when_the_file_or_the_user_says_so():
    azimuth, zenith_distance, *_ = observed(pressure_hpa=728)
    seen = replace(SIGHTING, frame=Frame.HORIZON, longitude_deg=azimuth, latitude_deg=90 - zenith_distance)
    stated = replace(seen, refracted=True)
    for sighting, option, removed in [
        (seen, True, 1),
        (stated, None, 1),
        (seen, None, 0),
        (stated, False, 0),
    ]:
        miss = arcsec_from(make_track("x", [sighting], refracted=option), 150, -20)
        assert miss < 0.5 if removed else miss > 7


def test_refraction_is_skyfields_down_to_the_horizon():
    elevations = np.array([0.0, 2, 10, 45])
    seen = light.refract(elevations, np.zeros(4))
    assert seen - elevations == pytest.approx(
        earthlib.refract(elevations, 15, 1013.25) - elevations, rel=2e-3
    )


def test_an_astrometric_direction_gains_annual_aberration_about_the_earth():
    ra, dec, _ = erfa.atci13(*np.radians([150.0, -20.0]), 0, 0, 0, 0, 2453101.5, 1 / 12)
    expected = erfa.c2s(erfa.c2i06a(2453101.5, 1 / 12).T @ erfa.s2c(ra, dec))
    assert arcsec_from(track_of(), 150, -20) < 1e-9
    assert arcsec_from(track_of(), *np.degrees(expected), centre="earth") < 0.02
    assert arcsec_from(track_of(aberrated=True), 150, -20, centre="earth") < 0.3  # diurnal aberration


def test_errors_in_azimuth_and_elevation_turn_through_the_parallactic_angle():
    azimuth, zenith_distance, hour_angle, declination = observed()
    track = track_of(
        frame=Frame.HORIZON,
        longitude_deg=azimuth,
        latitude_deg=90 - zenith_distance,
        sigma_longitude_arcsec=1.0,
        sigma_latitude_arcsec=10.0,
    )
    angle = erfa.hd2pa(*np.radians([hour_angle, declination, SITE.latitude_deg]))
    up = np.array([np.sin(angle), np.cos(angle)])
    expected = np.eye(2) + 99 * np.outer(up, up)
    assert track.sigmas_arcsec[0] == pytest.approx(np.sqrt(expected.diagonal()), rel=0.01)
    assert track.correlations[0] == pytest.approx(
        expected[0, 1] / np.sqrt(expected.diagonal().prod()), abs=0.01
    )


def test_rows_are_in_order_of_time_and_keep_what_was_stated():
    later = replace(SIGHTING, time=Time(53101, 7300.0), sigma_latitude_arcsec=2.0, transmit_time=True)
    earlier = replace(SIGHTING, latitude_deg=60.0, step_longitude_arcsec=15.0, centre="earth")
    track = make_track("x", [later, earlier])
    assert track.sightings == (earlier, later)
    assert track.centre == "earth"
    np.testing.assert_equal(track.sigmas_arcsec, [[np.nan, np.nan], [np.nan, 2]])
    np.testing.assert_allclose(track.steps_arcsec, [[7.5, 0], [0, 0]])
    assert track.about["sun"].delayed.tolist() == [1, 0]


def test_a_sighting_is_placed_the_same_whatever_its_neighbours():
    others = [replace(SIGHTING, time=Time(53101 + 40 * k, 0.0)) for k in range(1, 9)]
    alone, among = track_of().about["sun"], make_track("x", [*others, SIGHTING]).about["sun"]
    np.testing.assert_array_equal(alone.sites[0], among.sites[0])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"observer": None, "station": "4171"}, "site '4171' is unknown; give its position with --site"),
        ({"observer": ObservatoryCode("?!?")}, "'?!?' is not in the Minor Planet Center's list"),
        ({"observer": ObservatoryCode("250")}, "Hubble Space Telescope) moves"),
        ({"observer": ObservatoryCode("500"), "frame": Frame.HORIZON}, "no meaning at the Earth's centre"),
        ({"observer": GeodeticSite(np.nan, 0, 0)}, "not finite"),
        ({"time": Time(53101, 86400.5)}, "no leap second"),
        ({"time": Time(-200_000, 0.0)}, "1500 to 2499"),
    ],
)
def test_what_cannot_be_placed_is_set_aside_with_one_warning(changes, cause):
    bad = replace(SIGHTING, line=7, **changes)
    track = make_track("x", [bad, SIGHTING, bad])
    assert (track.sightings, track.unplaced) == ((SIGHTING,), (bad, bad))
    (warning,) = track.warnings
    assert warning.startswith("2 sightings are set aside (a.obs:7")
    assert cause in warning
    assert make_track("x", [bad]).about["sun"].sites.shape == (0, 3)


def test_a_date_beyond_the_orientation_table_gets_a_warning():
    last = iers.last_orientation_mjd()
    assert not track_of(time=Time(last, 0.0)).warnings
    assert "update astropy-iers-data" in track_of(time=Time(last + 4000, 0.0)).warnings[0]
    assert not track_of(time=Time(last + 4000, 0.0), observer=InertialPosition((7000, 0, 0))).warnings


def test_low_elevations_get_a_warning_unless_refraction_is_settled():
    assert "--refracted" in track_of(frame=Frame.HORIZON, latitude_deg=5.0).warnings[0]
    assert not track_of(frame=Frame.HORIZON, latitude_deg=5.0, refracted=False).warnings


def mixed_sightings(count):
    """Every frame, time scale and kind of observer, from 1950 on, with some that cannot be placed."""
    rng = np.random.default_rng(5)
    sites = [SITE, ObservatoryCode("G96"), ObservatoryCode("500"), InertialPosition((7e3, 10.0, 0.0)), None]
    return [
        Sighting(
            *("x", "a.obs", line),
            Time(
                int(rng.choice([33300, 37000, 40000, 53101, 60000]) + rng.integers(40)),
                rng.uniform(0, 86400),
                str(rng.choice(["UTC", "UT1", "TT", "TDB"])),
            ),
            *(rng.uniform(0, 360), rng.uniform(5, 85), rng.choice(list(Frame))),
            observer=sites[rng.integers(len(sites))],
            sigma_longitude_arcsec=rng.uniform(1, 2),
            sigma_latitude_arcsec=rng.uniform(1, 2),
            refracted=[None, True][rng.integers(2)],
        )
        for line in range(count)
    ]


def bits(track):
    arrays = [track.sigmas_arcsec, track.correlations, track.steps_arcsec, track.zeniths]
    arrays += [array for each in track.about.values() for array in (each.times, each.sites, each.sight_lines)]
    return [array.tobytes() for array in arrays], track.sightings, track.unplaced, track.warnings


def test_an_objects_bits_do_not_depend_on_its_batch():
    sightings = mixed_sightings(300)
    offsets = np.r_[0, 0:100, 100:301:20]
    tracks = make_tracks(["x"] * (len(offsets) - 1), offsets, Columns.of(sightings))
    assert 200 < len(tracks.times) < 300
    for track, start, stop in zip(tracks, offsets[:-1], offsets[1:], strict=True):
        assert bits(track) == bits(make_track("x", sightings[start:stop]))


def test_the_zenith_is_the_normal_to_the_ellipsoid(moment):
    low, high = (wgs84.latlon(-30.24, 289.26, height).at(moment).position.km for height in (0, 1000))
    assert track_of().zeniths[0] == pytest.approx(high - low, abs=1e-7)
    for observer in (ObservatoryCode("500"), InertialPosition((7e3, 0, 0)), EarthFixedSite((42e3, 0, 0))):
        assert not track_of(observer=observer).zeniths.any()


def test_the_interpolated_time_and_orientation_are_those_of_pyerfa():
    days = np.random.default_rng(1).uniform(-13_000, 9000, 300)
    assert (
        np.abs(timescales._tdb_minus_tt_s(days)[:, 0] - erfa.dtdb(2451545.0, days, 0, 0, 0, 0)).max() < 2e-9
    )
    x, y, ut1 = rotation._pole_and_ut1(days)
    expected = erfa.c2t00b(2451545.0, days, 2451545.0, ut1, x, y)
    assert np.abs(rotation.icrf_to_earth_fixed(days) - expected).max() * 6.4e6 < 1e-3  # metres on the ground
