"""Sightings as their files give them, before any astronomy is done."""

from dataclasses import dataclass, fields
from enum import Enum
from operator import attrgetter
from typing import Literal

TimeScale = Literal["UTC", "UT1", "TAI", "TT", "TDB", "GPS"]
Centre = Literal["sun", "earth"]


@dataclass(frozen=True, slots=True)
class Time:
    """A clock reading: a Modified Julian Date's midnight, and the seconds since.

    During a UTC leap second, `seconds` lies from 86400 up to 86401. "UTC" before 1960 means UT.
    """

    mjd: int
    seconds: float
    scale: TimeScale = "UTC"

    def __reduce__(self) -> tuple[type["Time"], tuple[int, float, TimeScale]]:
        return Time, (self.mjd, self.seconds, self.scale)


class Frame(Enum):
    """The axes to which a sighting's two angles refer."""

    ICRF = "icrf"  # also J2000, EME2000 and GCRF
    MEAN_EQUINOX = "mean equinox"  # of the Julian year `Sighting.equinox`, or of date if that is None
    FK4 = "fk4"  # the mean equinox of the Besselian year `Sighting.equinox`
    TRUE_OF_DATE = "true of date"
    EARTH_FIXED = "earth-fixed"  # the direction's east longitude and latitude in the ITRF
    HORIZON = "horizon"  # azimuth from north through east, and elevation


@dataclass(frozen=True, slots=True)
class ObservatoryCode:
    """An observer named by a Minor Planet Center code, which may or may not be in the list."""

    code: str


@dataclass(frozen=True, slots=True)
class GeodeticSite:
    """A place on the WGS84 ellipsoid."""

    latitude_deg: float
    east_longitude_deg: float
    height_m: float


@dataclass(frozen=True, slots=True)
class EarthFixedSite:
    """A place in the ITRF."""

    position_km: tuple[float, float, float]


@dataclass(frozen=True, slots=True)
class InertialPosition:
    """An observer's geocentric position on ICRF axes, at the time of the sighting."""

    position_km: tuple[float, float, float]


Observer = ObservatoryCode | GeodeticSite | EarthFixedSite | InertialPosition


@dataclass(frozen=True, slots=True)
class Sighting:
    """One direction to one object. None stands for whatever the file does not say."""

    name: str  # the same for all sightings of an object, and free of control characters
    file: str
    line: int
    time: Time
    longitude_deg: float  # right ascension or azimuth, from 0 up to 360
    latitude_deg: float  # declination or elevation
    frame: Frame = Frame.ICRF
    equinox: float | None = None
    station: str = ""  # the file's name for the observer
    observer: Observer | None = None

    # Stated errors are one sigma, measured on the sky: the first includes the cosine of the latitude.
    sigma_longitude_arcsec: float | None = None
    sigma_latitude_arcsec: float | None = None
    correlation: float = 0.0
    sigma_time_s: float | None = None

    # One unit of the last digit written. That of the longitude does not include the cosine.
    step_longitude_arcsec: float = 0.0
    step_latitude_arcsec: float = 0.0
    step_time_s: float = 0.0

    magnitude: float | None = None
    band: str = ""
    technique: str = ""  # as ADES's `mode`: "CCD", "CMO", "PHO" (photographic), "MIC", "MER", ...

    transmit_time: bool = False  # the time is when the light left the object, not when it arrived
    aberrated: bool | None = None  # the angles hold annual aberration; astrometric ones do not
    refracted: bool | None = None  # the angles hold atmospheric refraction

    format: Literal["mpc80", "ades", "tdm", "iod", "table"] = "table"
    centre: Centre | None = None  # what the format or the designation implies that the object orbits
    aliases: tuple[str, ...] = ()  # the other designations that the files give to the object

    def __reduce__(self) -> tuple[type["Sighting"], tuple[object, ...]]:
        """A dataclass's own way is slow."""
        return Sighting, _values(self)


_values = attrgetter(*(field.name for field in fields(Sighting)))


@dataclass(frozen=True, slots=True)
class Message:
    """Something in a file that was not used, or that was taken in a way the user should know of."""

    file: str
    line: int | None
    text: str
    name: str | None = None  # the object that it concerns, where that is known

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return f"{place}: {self.text}"
