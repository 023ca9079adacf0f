"""Single faults put into the twin, each of which `gooding compare` or `gooding tables` must catch."""

import importlib
import inspect
import io

import pytest
from click.testing import CliRunner

from gooding._cli.main import main
from gooding.classic import compare, python
from gooding.classic._comparison.cases import cases
from gooding.classic._comparison.routines import ROUTINES
from gooding.classic._comparison.vectors import Case, lines_of

# The function, its right and wrong text, the routine at fault, and a table that shows it if any does.
FAULTS = {
    "arrival's sign": ("vlamb.valamb", "div(-gms * (", "div(gms * (", "vlamb", "checks"),
    "the scan's 1.5 PI": ("xlamb._negative_starter", "1.5 * t0", "1.5 * pi", "xlamb", None),
    "last line for D3T": (
        "tlamb._series",
        "d3t = 8.0 * x * (1.5 * d2t - xsq * d3t)",
        "pass",
        "tlamb",
        "checks",
    ),
    "replacement's sign": ("obs3ls.Run._replace_starters", "div(dr *", "div(-dr *", "obs3ls", "checks"),
    "Halley at 22": ("obs3ls.Run._iterate", "itnum == 21", "itnum == 22", "obs3ls", "checks"),
    "the series' sign": ("tlamb._series", "1.5 * p + 0.25", "1.5 * p - 0.25", "tlamb", "checks"),
    "the scan's - XM": ("xlamb.xlamb", "sqrt(w))) + xm", "sqrt(w))) - xm", "xlamb", "lambert-steps"),
    "Halley's half": ("xlamb.halley", "t * d2t / 2.0", "t * d2t", "xlamb", "lambert-hard-case"),
    "pi in single precision": ("calcps.calcps", "th = pi - th", "th = 3.14159274 - th", "calcps", "11"),
    "the wrong branch": ("calcps.calcps", "ind == 1 and", "ind == 0 and", "calcps", None),
    "FD13's second line": ("step.partials", "- 0.5 * (fdd1", "+ 0.5 * (fdd1", "obs3ls", "5"),
    "cuts by a half": ("obs3ls.Run._miss", "self.d3 / 3.0", "self.d3 / 2.0", "obs3ls", None),
    "overshoot at three": ("obs3ls.Run._miss", "2.0 * self.fcold", "3.0 * self.fcold", "obs3ls", None),
    "the perpendicular": ("obs3ls._common_perpendicular", "(d1 * d2 - d3) /", "(d1 - d3) /", "obs3ls", None),
    "the node's sign": ("elements._orientation", "atan2(hx, -hy)", "atan2(hx, hy)", "pv3els", "2"),
}
COUNT = 150


@pytest.fixture(params=FAULTS)
def fault(request, monkeypatch):
    """Compiles the module again with the slip, and puts the new code into the existing function."""
    path, right, wrong, routine, table = FAULTS[request.param]
    module_name, *names = path.split(".")
    module = importlib.import_module(f"gooding.classic._twin.{module_name}")
    source = inspect.getsource(module)
    assert source.count(right) == 1
    copy = {"__name__": module.__name__}
    exec(source.replace(right, wrong), copy)
    function, faulty = getattr(module, names[0]), copy[names[0]]
    for name in names[1:]:
        function, faulty = getattr(function, name), getattr(faulty, name)
    monkeypatch.setattr(function, "__code__", faulty.__code__)
    return routine, table


def test_the_fault_is_caught_and_traced_to_its_routine(fault):
    routine, table = fault
    assert compare(count=COUNT).differences[0].routine == routine

    # As someone's port, it is held only to the default tolerance, and has no trace.
    drawn = enumerate(cases(routine, COUNT, 0), start=1)
    results = (
        Case(routine, number, inputs, ROUTINES[routine].call(python, inputs)) for number, inputs in drawn
    )
    assert compare(io.StringIO("".join(line for case in results for line in lines_of(case)))).differences

    if table:
        result = CliRunner().invoke(main, ["tables", table, "--backend", "python"])
        assert (result.exit_code, "WRONG" in result.output) == (1, True), result.output
