"""Units and physical constants."""

import math

AU_KM = 149_597_870.7
DAY_S = 86_400.0
LIGHT_KM_S = 299_792.458
ARCSEC = math.pi / 648_000

J2000_JD = 2451545.0
"""Inside the package, a time is in days of TDB from this date: a whole Julian date resolves only 40 us."""
