"""The older methods for three sight lines, written to be read beside their papers.

Each takes a `Problem` and returns its answers as `Solution`s. Only `gauss` and `double_r` are exact:
`miss_arcsec` holds an answer's residual on each sight line. A failure is named by `.status`.

None needs a guess. One that is given is a range for all three sightings, (rho1, rho3), or three ranges.

"1993" is R. H. Gooding, DRA Technical Report 93004, and "1988" is his report on Lambert's problem.
"Bell" is P. O. Bell, Orbit Determination by Angular Measurements (1964). "Wie and Ahn" is their
On Selecting the Correct Root of Angles-Only Initial Orbit Determination Equations.
"""

from gooding.methods._bell import bell, sight_lines_from_horizon
from gooding.methods._double_r import double_r
from gooding.methods._gauss import gauss
from gooding.methods._gibbs import gibbs, herrick_gibbs
from gooding.methods._laplace import laplace
from gooding.methods._octic import Octic, OcticRoot
from gooding.methods._status import MethodError, MethodSolutions, MethodStatus
from gooding.methods._three_positions import gibbs_velocity, herrick_gibbs_velocity
from gooding.methods._wie_ahn import octic, wie_ahn

__all__ = [
    "MethodError",
    "MethodSolutions",
    "MethodStatus",
    "Octic",
    "OcticRoot",
    "bell",
    "double_r",
    "gauss",
    "gibbs",
    "gibbs_velocity",
    "herrick_gibbs",
    "herrick_gibbs_velocity",
    "laplace",
    "octic",
    "sight_lines_from_horizon",
    "wie_ahn",
]
