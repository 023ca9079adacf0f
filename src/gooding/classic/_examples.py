"""The problems of the 1993 report, section 4."""

import math

from gooding._model.problem import Problem

HERRICK = Problem(  # Table 1.
    times=[0, 0.325593, 0.701944],
    sites=[
        [0.7000687, 0.6429399, 0.2789211],
        [0.4306907, 0.8143496, 0.3532745],
        [0.0628371, 0.9007098, 0.3907417],
    ],
    sight_lines=[
        [0.9028975, 0.0606048, 0.4255621],
        [0.9224764, 0.0518570, 0.3825549],
        [0.9347684, 0.0802269, 0.3460802],
    ],
    mu=1,
)


def _herrick_with(site: list[float], sight_line: list[float]) -> Problem:
    """Herrick's example with another second sighting."""
    sites, lines = HERRICK.sites.copy(), HERRICK.sight_lines.copy()
    sites[1], lines[1] = site, sight_line
    return Problem(HERRICK.times, sites, lines, HERRICK.mu)


# Section 4.2 describes the next six without printing them. The constructions were made in 60 digits.
# This site, cut to eight decimals, is the one that gives Table 3.
_COPLANAR_SITE = [0.40831855, 0.76433985, 0.33158446]
LINEAR_DEPENDENCE = _herrick_with(_COPLANAR_SITE, [0.91883295, 0.07041585, 0.38582115])
NEAR_DEPENDENCE = _herrick_with(_COPLANAR_SITE, [0.9188329, 0.0704158, 0.3858211])
# These sites are fitted to Table 4. They are within 1.2e-7 of the construction.
RANK_ONE = Problem(
    times=HERRICK.times,
    sites=[
        [2.8662980584252807562, 0.78834282993451197831, 0],
        [2.7956470750420690411, 0.94729562856125108210, 0],
        [2.7031327546099736215, 1.1273143206683022336, 0],
    ],
    sight_lines=[[0, 0, 1]] * 3,
    mu=1,
)
_MIDDLE_POSITION = [2.79564695956800638, 0.947295588376958052, 1.33403195393964845]
THROUGH_CENTRE = _herrick_with([0, 0, 0], _MIDDLE_POSITION)
ZERO_RANGE = _herrick_with(_MIDDLE_POSITION, [0, 0, 1])  # The report's direction is "arbitrary".
# This sight line is fitted to Table 5. It is turned by 2e-11 radian from the construction.
NEIGHBOURS = _herrick_with(
    [0.4211436072636192, 0.7594595387936874, 0.3867988722793476],
    [0.9263256584103671, 0.0732773664583637, 0.3695283509225327],
)

EXTREME = Problem(  # Table 6, whose times are these to nine decimals.
    times=[0, math.pi / 2, math.pi],
    sites=[[0, -1, 0], [1, 0, 0], [0, 1, 0]],
    sight_lines=[[0, 1, 0], [0, 0, 1], [0, -1, 0]],
    mu=1,
)
# Section 4.3 gives z = 0.1 for sites 1 and 3, but its results need 0, and arctan(4/3) in nine decimals.
LESS_SEVERE = Problem(
    times=[0, 0.927295218, 1.854590436],
    sites=[[0.6, -0.8, 0.0], [1.0, 0.0, 0.0], [0.6, 0.8, 0.0]],
    sight_lines=[[0.0, 1.0, 0.5], [0.0, 0.0, 1.0], [0.0, -1.0, 0.5]],
    mu=1,
)
RECTILINEAR = Problem(  # Table 8.
    times=[0, 1.047197552, 2.960420507],
    sites=[[1, 0, 0], [0, 1, 0], [0, 0, 0]],
    sight_lines=[[-1.0, 0.0, 0.5], [0.0, -1.0, 1.5], [0.0, 0.0, 2.0]],
    mu=1,
)

ESCOBAL_FIRST = Problem(  # Table 10, in kilometres and seconds.
    times=[0, 3296.449, 3450.505],
    sites=[
        [1094.6803, 5355.5873, -3275.6560],
        [-4718.4298, -2606.2925, 3401.1164],
        [-4688.8537, -2659.1335, 3401.1164],
    ],
    sight_lines=[
        [-0.12989024, 0.92763536, -0.35017305],
        [0.23466879, -0.85577972, 0.46105491],
        [0.42481281, -0.75210323, 0.50385991],
    ],
    mu=398601.3,
)
ESCOBAL_REVISED = Problem(  # Table 12, in Earth radii and days.
    times=[0, 0.0381533, 0.0399364],
    sites=[
        [0.16606957, 0.84119785, -0.51291356],
        [-0.73815134, -0.41528280, 0.53035336],
        [-0.73343987, -0.42352540, 0.53037164],
    ],
    sight_lines=[
        [-0.92475472, -0.37382824, -0.07128226],
        [0.80904274, -0.55953385, 0.17992142],
        [0.85044131, -0.49106628, 0.18868888],
    ],
    mu=11467.89807,
)
ESCOBAL_SECOND = Problem(  # Table 14, in kilometres and seconds.
    times=[0, 60.459, 128.516],
    sites=[
        [3941.7283, -3291.9961, 3769.7326],
        [3956.2035, -3274.5861, 3769.7326],
        [3972.4058, -3254.9120, 3769.7326],
    ],
    sight_lines=[
        [-0.25745288, -0.93936322, 0.22652759],
        [-0.15323536, -0.96109718, 0.22980675],
        [-0.00248708, -0.97435020, 0.22502333],
    ],
    mu=398601.3,
)
LANE = Problem(  # Table 16, in Earth radii and days, though its heading says seconds.
    times=[0, 2.2, 4.4],
    sites=[
        [0.51338024, -0.78261472, 0.35225232],
        [0.89263524, 0.28086002, 0.35277012],
        [-0.02703285, 0.93585748, 0.35152067],
    ],
    sight_lines=[
        [0.76526944, 0.12314580, 0.63182102],
        [-0.21266402, -0.54295751, 0.81238609],
        [0.52029946, -0.39083440, 0.75930030],
    ],
    mu=11468,
)
