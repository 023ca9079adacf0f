"""R. H. Gooding's routines as his reports list them, twice over, and the search that drives them.

TLAMB, XLAMB and VLAMB are from "On the solution of Lambert's orbital boundary-value problem" (RAE Technical
Report 88027, 1988). CALCPS and OBS3LS are from "A new procedure for orbit determination based on three
lines of sight (angles only)" (DRA Technical Report 93004, 1993).
"""

from gooding.classic import fortran, python
from gooding.classic._blocks import Given, Known, Other, Outcome, Useful
from gooding.classic._comparison.compare import compare
from gooding.classic._comparison.results import Comparison
from gooding.classic._found import Attempt, ClassicSolution, Found
from gooding.classic._returns import Event, Step
from gooding.classic._search import search

__all__ = [
    "Attempt",
    "ClassicSolution",
    "Comparison",
    "Event",
    "Found",
    "Given",
    "Known",
    "Other",
    "Outcome",
    "Step",
    "Useful",
    "compare",
    "fortran",
    "python",
    "search",
]
