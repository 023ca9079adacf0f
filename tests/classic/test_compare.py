"""`gooding compare`, and the check of a port's results."""

import io
import json
import math
import platform
import re
import shutil

import pytest
from click.testing import CliRunner

from gooding import InputError
from gooding._cli.main import main
from gooding.classic import compare, fortran
from gooding.classic._comparison.judging import ulps_apart
from tests.classic.ports import SOURCES, build_port, needs_gfortran

# T is 4/3 (1 - q³) on a parabola.
PARABOLA = "".join(
    f"tlamb,7,{line}\n" for line in ("in,m,0", "in,q,0.5", "in,qsqfm1,0.75", "in,x,1", "in,n,0", "out,t,{}")
)
T = 7 / 6


def run(*arguments, text=None):
    return CliRunner().invoke(main, ["compare", *arguments], input=text)


def checked(text, **options):
    return compare(io.StringIO(text), **options)


def exported(**options):
    stream = io.StringIO()
    compare(export=stream, **options)
    return stream.getvalue()


def test_the_count_and_the_seed_fix_the_cases(tmp_path):
    paths = [tmp_path / name for name in "abc"]
    for path, seed in zip(paths, "445", strict=True):
        result = run("--count", "5", "--seed", seed, "--export", str(path))
        assert (result.exit_code, result.output.splitlines()[-1]) == (0, "All 40 cases agree in every bit.")
    assert paths[0].read_bytes() == paths[1].read_bytes() != paths[2].read_bytes()
    assert run(str(paths[0]), "--tolerance", "0").exit_code == 0
    assert run("--count", "5", "--seed", "4", "--export", "-").stdout == paths[0].read_text()


@pytest.mark.parametrize(
    ("one", "other", "ulps"),
    [(1.0, 1 + 2**-50, 4), (1.0, 1 - 2**-53, 1), (0.0, -0.0, 1), (-5e-324, 5e-324, 3), (1.0, math.nan, None)],
)
def test_units_in_the_last_place(one, other, ulps):
    assert ulps_apart(one, other) == ulps


def test_a_difference_is_named_and_measured():
    right = fortran.tlamb(0, 0.5, 0.75, 1, 0).t
    text = PARABOLA.format(right + 3 * math.ulp(right))
    assert run("-", text=text).exit_code == 0
    for tolerance in ("0", "1e-16"):
        result = run("-", "--tolerance", tolerance, text=text)
        assert result.exit_code == 1
        assert re.search(r"in tlamb case 7: t is .*, by 3 units in the last place", result.output)
    assert "Not given for tlamb, so not checked: dt, d2t, d3t." in result.output
    report = json.loads(run("-", "--tolerance", "0", "--json", text=text).output)
    (difference,) = report["routines"][0]["differences"]
    assert (report["agrees"], difference["ulps"], difference["inputs"]["q"]) == (False, 3, 0.5)


def test_the_tolerance_is_the_users():
    text = PARABOLA.format(T * (1 + 1e-8))
    assert not checked(text)
    assert not checked(text, tolerance=0.9e-8)
    assert checked(text, tolerance=1.1e-8)
    for wrong in ("nan", "inf"):
        assert checked(PARABOLA.format(wrong), tolerance=0.1).differences


@pytest.mark.parametrize("value", [f"{T:.16f}D+00", f" {T / 10:.17f}+001", f'"{T}"', f"{T:+.16E}\r", T.hex()])
def test_numbers_as_other_languages_write_them(value):
    assert checked("\ufeffRoutine, Case, Role, Name, Value\n\n# A port\n" + PARABOLA.format(value))


@pytest.mark.parametrize(
    ("separator", "point", "line_end", "encoding"),
    [
        (";", ",", "\r\n", "utf-8-sig"),
        ("\t", ".", "\r\n", "utf-16"),
        (",", ".", ",,\r\n", "ascii"),
        (",\t", ".", "\r", "ascii"),
    ],
)
def test_files_as_spreadsheets_save_them(tmp_path, separator, point, line_end, encoding):
    text = exported(count=2).replace(",", separator).replace(".", point).replace("\n", line_end)
    (tmp_path / "saved").write_bytes(text.encode(encoding))
    assert repr(compare(tmp_path / "saved", tolerance=0)) == "<Comparison: All 16 cases agree in every bit>"


def test_a_blank_output_is_nan():
    assert checked(PARABOLA.format(T) + "tlamb,7,out,d3t,\n")
    assert math.isnan(checked(PARABOLA.format("")).differences[0].found)


def rounded(text, digits, roles="in|out"):
    return re.sub(rf"(,(?:{roles}),\w+,)(.*)", lambda line: f"{line[1]}{float(line[2]):.{digits}g}", text)


def test_a_right_port_passes_as_matlab_saves_it():
    comparison = checked(rounded(exported(count=50, as_listed=True), 15).replace("case", "xCase"))
    assert comparison.agrees, str(comparison)
    assert "about 15 significant digits" in str(comparison)


def test_too_few_digits_are_named_as_a_cause():
    text = exported(count=3)
    assert "about 6 significant digits. Save them with 17." in str(checked(rounded(text, 6, "out")))
    assert "digits" not in str(checked(text.replace(",out,t,", ",out,t,-")))
    with pytest.raises(InputError, match="saved with 17 digits"):
        checked(rounded(text, 6))


def test_an_output_that_the_listing_leaves_unset_is_not_judged():
    assert checked(PARABOLA.format(T) + "tlamb,7,out,d3t,-nan(ind)\n", tolerance=1e-15)


def test_a_file_of_chaotic_cases_alone_does_not_pass():
    lines = "in,m,0", "in,q,0.5", "in,qsqfm1,0.75", "in,x,-0.99999999999999", "in,n,0", "out,t,2.2e21"
    comparison = checked("".join(f"tlamb,3,{line}\n" for line in lines))
    assert (comparison.agrees, comparison.differences) == (False, ())
    assert "Too chaotic to judge in tlamb: 3.\n" in str(comparison)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no cases"),
        ("a,b\n", "line 1: a line needs the five values"),
        ("x" * 2000, "longer than the limit"),
        (PARABOLA.format("1,5"), "line 6: .* has 6"),
        (PARABOLA.format("one"), "line 6: t must be a number"),
        (PARABOLA.format("0x1p9999"), "line 6: t must be a number"),
        (PARABOLA.format(T).replace("0.5", ""), "line 2: q must be a number"),
        (PARABOLA.format(T).replace("tlamb", "slamb"), "no routine 'slamb'"),
        (PARABOLA.format(T).replace("out,t", "out,x"), "no output 'x'"),
        (PARABOLA.format(T).replace("out,", "put,"), "must be in or out"),
        (PARABOLA.format(T).replace("m,0", "m,0.5"), "m must be an integer"),
        (PARABOLA.format(T).replace("x,1", "x,-2"), "tlamb case 7: x must be above -1"),
        (PARABOLA.format(T).partition("\n")[2], "lacks the input m"),
        (PARABOLA.rpartition("tlamb")[0], "has no outputs"),
        (PARABOLA.format(T) * 2, "line 7: tlamb case 7 comes twice"),
        (PARABOLA.format(T) + PARABOLA.replace("7,", "8,").replace("t,{}", "dt,1"), "do not both give dt"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_file(text, message):
    with pytest.raises(InputError, match=message):
        checked(text)


def test_bad_arguments(tmp_path):
    (tmp_path / "binary").write_bytes(b"PK\x03\x04\xff")
    for arguments, message in (
        (["--count", "0"], "--count"),
        (["--tolerance", "1e-9"], "for a port's file"),
        (["-", "--tolerance", "nan"], "tolerance must be finite"),
        (["-", "--seed", "1"], "holds its own cases"),
        (["--lambert-steps", "1"], "at least the 3"),
        ([str(tmp_path / "none")], "cannot read"),
        ([str(tmp_path / "binary")], "not ASCII, UTF-8 or UTF-16"),
        (["--export", str(tmp_path)], "cannot write"),
    ):
        result = run(*arguments)
        assert (result.exit_code, message in result.output) == (2, True), result.output


@needs_gfortran
@pytest.mark.skipif(platform.machine() != "x86_64", reason="x87 arithmetic is for x86")
def test_a_right_port_with_other_arithmetic_passes(tmp_path, vectors):
    results = build_port(tmp_path, "-O1", "-mfpmath=387")(vectors)
    comparison = checked(results)
    assert comparison.agrees, str(comparison)
    assert comparison.routines["obs3ls"].chaotic
    assert all(one.agreeing > 0.7 * one.cases for one in comparison.routines.values())


@needs_gfortran
def test_a_port_of_the_listings_as_printed_agrees_in_every_bit(tmp_path):
    sources = shutil.copytree(SOURCES, tmp_path / "sources")
    for name, addition, listed in (
        ("unlisted/valamb.f90", "if (m > 0 .or. nsteps > 0) call refine(x)", ""),
        ("unlisted/blocks.f90", "one = one_in", "one = 1d0"),
        ("unlisted/blocks.f90", "lmean = mean /= 0", "lmean = .true."),
        ("unlisted/blocks.f90", "lrepl = replace /= 0", "lrepl = .true."),
        ("obs3ls.f90", "if (num <= 0) then", "if (num == 0) then"),
        ("obs3ls.f90", "if (d4 > 0d0) then", "if (.true.) then"),
    ):
        text = (sources / name).read_text()
        assert addition in text
        (sources / name).write_text(text.replace(addition, listed))
    port = build_port(tmp_path, "-O0", "-ffp-contract=off", sources=sources)
    assert checked(port(exported(count=200, as_listed=True)), tolerance=0)
    results = port(exported(count=100))
    assert checked(results).differences[0].routine == "valamb"
    assert checked(results, lambert_steps=3).routines["valamb"].agrees
