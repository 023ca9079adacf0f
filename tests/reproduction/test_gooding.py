"""`gooding tables` on Gooding's two reports."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from gooding import Problem
from gooding._cli.main import main
from gooding._plots.lambert_figures import eccentricity
from gooding._reproduction.catalogue import select
from gooding._reproduction.reports import gooding1993
from gooding._reproduction.reports._survey import Run
from gooding.classic import Given, _examples, fortran, search

NAMES = [*map(str, (2, 3, 4, 5, 7, 9, 11, 13, 15, 17)), "survey", "remarks", "lambert"]


def tables(*arguments):
    return CliRunner().invoke(main, ["tables", *arguments])


def test_every_difference_is_explained_and_the_back_ends_print_the_same():
    compiled, twin = (tables(*NAMES, "--backend", name) for name in ("fortran", "python"))
    assert compiled.exit_code == twin.exit_code == 0, compiled.output
    assert compiled.output == twin.output
    assert "All 18 tables." in compiled.output


@pytest.mark.parametrize("name", ["7", "lambert-steps", "lambert-hard-case", "17"])
def test_few_cells_need_an_explanation(name):
    (recompute,) = select([name]).values()
    cells = list(recompute("fortran").cells())
    assert len(cells) == {"7": 32, "lambert-steps": 11, "lambert-hard-case": 14, "17": 959 + 3}[name]
    assert sum(cell.differs for cell in cells) <= {"lambert-steps": 2, "17": 3}.get(name, 0)


def test_a_real_difference_in_the_last_digits_is_not_taken_for_rounding(monkeypatch):
    herrick = _examples.HERRICK
    monkeypatch.setattr(
        _examples, "HERRICK", Problem(herrick.times, herrick.sites, herrick.sight_lines, 1 + 3e-12)
    )
    result = tables("2")
    assert result.exit_code == 1
    assert "WRONG" in result.output


def test_a_missing_solution_is_a_difference(monkeypatch):
    monkeypatch.setattr(gooding1993, "search", lambda *arguments, **options: [])
    for recompute in gooding1993.TABLES.values():
        assert any(cell.unexplained for cell in recompute("fortran").cells())


def test_an_unknown_name_is_refused():
    result = tables("6")
    assert result.exit_code == 2
    assert "table2, table3" in result.output


def test_table_13_printed_the_middle_range_from_before_the_last_step():
    problem = _examples.ESCOBAL_REVISED
    end = fortran.obs3ls(0, 0, *search(problem, 0).attempts[0].starters, Given.from_problem(problem))
    assert f"{end.other.cr:.12f}" == "2.970622569286"


@pytest.fixture
def reference(shared):
    return json.loads(shared("reference/gooding1993.json").read_text())


def test_the_examples_and_their_solutions_match_60_digit_ones(reference):
    # With each, the error that rounding leaves in its ranges.
    problems = {
        "herrick": (_examples.HERRICK, 1e-12),
        "herrick_linear_dependence": (_examples.LINEAR_DEPENDENCE, 1e-11),
        "herrick_rank_one": (_examples.RANK_ONE, 1e-9),
        "herrick_neighbouring_solutions": (_examples.NEIGHBOURS, 1e-7),
        "less_severe": (_examples.LESS_SEVERE, 1e-13),
        "escobal_first": (_examples.ESCOBAL_FIRST, 1e-9),
        "escobal_first_revised": (_examples.ESCOBAL_REVISED, 1e-12),
        "escobal_second": (_examples.ESCOBAL_SECOND, 2e-9),
    }
    examples = {example["name"]: example for example in reference["examples"]}
    for name, (problem, error) in problems.items():
        for key in ("times", "sites", "sight_lines"):
            assert getattr(problem, key) == pytest.approx(
                np.array(examples[name][key], float), rel=3e-16, abs=0
            )
        for solution in examples[name]["solutions"]:
            exact = np.array([solution["exact"][key] for key in ("rho1", "rho2", "rho3")], float)
            found = search(problem, solution["k"], starters=exact[::2] + 1e-6, max_solutions=1)
            assert found[0].ranges == pytest.approx(exact, abs=error, rel=0), name


def test_nearby_sites_give_table_4_to_its_last_digit(reference, monkeypatch):
    (example,) = (example for example in reference["examples"] if example["tables"] == [4])
    sites = np.array(example["fitted_inputs"]["sites"], float)
    assert abs(sites - _examples.RANK_ONE.sites).max() < 1.2e-7
    monkeypatch.setattr(_examples, "RANK_ONE", replace(_examples.RANK_ONE, sites=sites))
    for cell in gooding1993.table4("fortran").cells():
        if "2.223428041" in cell.printed:
            assert cell.computed.lstrip("-") == "0.222342804"
        else:
            assert float(cell.computed) == pytest.approx(float(cell.printed), abs=1.1e-9, rel=0)


def test_the_survey_runs_are_the_reference_ones(reference):
    surveys = reference["surveys"]
    for family in [*surveys["single_revolution"]["families"], surveys["multi_revolution"]]:
        for row in family["runs"]:
            keys = "a", "e", "i_deg", "node_deg", "argp_deg", "mean_anomaly_at_t1_deg", "t13"
            a, e, i, node, peri, anomaly, t13 = (float(row[key]) for key in keys)
            run = Run("fortran", a, e, i, node, peri, math.radians(anomaly) * abs(a) ** 1.5, t13)
            assert (run.half_revolutions(2), run.half_revolutions(1)) == (row["k"], row["k_interchanged"])
            lines = np.array(row["sight_lines"], float) * np.array(row["ranges"], float)[:, None]
            assert run.problem.sight_lines == pytest.approx(lines, abs=1e-13 * abs(lines).max())


@pytest.mark.parametrize(
    ("run", "others", "starter"),
    [
        (Run("fortran", e=0.9, i=45, node=45), 3, 0.5),
        (Run("fortran", e=0.1, i=45, node=45, tau=math.pi / 4, t13=44), 6, 0.65),
    ],
)
def test_what_is_said_of_the_two_runs_that_are_not_reproduced(run, others, starter):
    assert len(run.found) == others
    for nearby in (replace(run, starter=0.6 * (1 + change)) for change in (-0.01, -1e-8, 0, 1e-8, 0.01)):
        assert not any(nearby.true_solution(nearby.search(interchange=swap)) for swap in (False, True))
    moved = replace(run, starter=starter)
    assert moved.true_solution(moved.found)


def test_figures(tmp_path):
    result = tables("--figures", str(tmp_path / "new"))
    assert result.exit_code == 0
    drawn = {path.name: path.read_bytes() for path in (tmp_path / "new").iterdir()}
    assert set(drawn) == {f"lambert-figure-{number}.png" for number in (2, 3, 5, 6)}
    assert len(set(drawn.values())) == 4
    assert tables("--figures", str(tmp_path / "new" / "lambert-figure-2.png" / "inside")).exit_code == 2


def test_figure_6_has_the_eccentricities_that_section_3_gives():
    assert eccentricity(fortran, 0.0, 0.3) == pytest.approx(1 - 2 * 0.3**2)
    q = math.tan((math.pi - 1.0) / 4)
    assert eccentricity(fortran, 1.0, q / math.hypot(1, q)) == pytest.approx(0, abs=1e-15)
