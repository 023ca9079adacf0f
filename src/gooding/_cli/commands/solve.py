"""`gooding solve`."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import click

from gooding import methods
from gooding._cli import classic_method, solution_lists
from gooding._cli.classic_method import CLASSIC
from gooding._cli.output import print_json, warn
from gooding._cli.solution_lists import SEARCH
from gooding._engine.search import solve
from gooding._io.problem_file import read_problem
from gooding._io.read.source import label
from gooding._model.problem import Problem, Solution, Solutions

_OLDER: dict[str, Callable[..., methods.MethodSolutions]] = {
    "laplace": methods.laplace,
    "gauss-first": partial(methods.gauss, version="first"),
    "gauss-series": partial(methods.gauss, version="series"),
    "gauss": methods.gauss,
    "gibbs": methods.gibbs,
    "herrick-gibbs": methods.herrick_gibbs,
    "double-r": methods.double_r,
    "bell-1": partial(methods.bell, order=1),
    "bell-2": partial(methods.bell, order=2),
    "bell": methods.bell,
    "wie-ahn": methods.wie_ahn,
}


class _MethodName(click.Choice[str]):
    """Takes a method's name in Python too, such as double_r."""

    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        return str(choice).lower().replace("_", "-")


class _Bound(click.FloatRange):
    """A number that is not negative. NaN would pass click's own check."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return self.fail(f"{value!r} is not a number.", param, ctx) if math.isnan(number) else number


def _ranges(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter("give one, two or three ranges, with commas between them") from None


_NOT_NEGATIVE, _POSITIVE = _Bound(min=0), _Bound(min=0, min_open=True)


@click.command("solve")
@click.argument("file")
@click.option("--min-pericentre", type=_NOT_NEGATIVE, help="Leave out orbits with a smaller q.")
@click.option("--negative-ranges", is_flag=True, help="Admit zero and negative ranges too.")
@click.option("--min-range", type=_NOT_NEGATIVE, help="Leave out orbits that come nearer at a sighting.")
@click.option("--max-range", type=_POSITIVE, help="Leave out orbits that lie farther at a sighting.")
@click.option("--max-eccentricity", type=_NOT_NEGATIVE, help="Leave out orbits with a larger e.")
@click.option(
    "--max-revolutions",
    type=click.IntRange(min=0),
    metavar="N",
    help="Most whole revolutions within the arc.",
)
@click.option(
    "--light-speed", type=_POSITIVE, help="Allow for light time, at this speed in the file's units."
)
@click.option(
    "--prove",
    is_flag=True,
    help="Prove that the list is complete, by a second search. Needs --min-pericentre.",
)
@click.option(
    "--method",
    type=_MethodName([SEARCH, CLASSIC, *_OLDER, "all"]),
    default=SEARCH,
    metavar="NAME",
    help=f"Instead of the search, {CLASSIC} (the 1993 procedure) or one of {', '.join(_OLDER)}; "
    "or all, to compare those.",
)
@click.option(
    "--guess", callback=_ranges, metavar="RANGES", help="For an older method: RHO, or RHO1,[RHO2,]RHO3."
)
@click.option(
    "--half-revolutions",
    type=click.IntRange(min=0),
    multiple=True,
    metavar="K",
    help="For double-r and classic: a count of half revolutions to try. May be repeated.",
)
@classic_method.with_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every digit.")
@click.option("--plot", metavar="FILE", help="Draw the solutions to a .png, .pdf or .svg file.")
def command(
    file: str,
    method: str,
    guess: list[float] | None,
    half_revolutions: tuple[int, ...],
    as_json: bool,
    plot: str | None,
    **flags: Any,
) -> None:
    """List every orbit through three sight lines.

    FILE, or - for standard input, is TOML or JSON with these keys, in any consistent units:

    \b
      times        three, increasing
      sites        three rows of x, y, z, from the centre of attraction
      sight_lines  three rows of x, y, z, of any length
      mu           the centre's gravitational parameter

    In the list, k counts half revolutions and rho is range. da/1", de/1" and dr/1" are how far one
    arcsecond can move a, e and the position. The exit status is 1 if there is no solution.
    """
    options = {name: value for name, value in flags.items() if value is not None}
    classic_options = classic_method.take_options(options, method)
    _check_combination(method, options, guess, half_revolutions)
    if plot is not None:
        from gooding._plots.figure import picture_format

        picture_format(plot)
    problem = read_problem(file, warn)
    if method == CLASSIC:
        bounds = options.get("max_revolutions"), partial(_within_bounds, options=options)
        listed = classic_method.run(problem, classic_options, guess, half_revolutions, *bounds)
        classic_method.show(problem, listed, "interchange" in classic_options, as_json, plot, label(file))
        raise SystemExit(0 if listed else 1)
    found = {
        name: solve(problem, **options)
        if name == SEARCH
        else _older(name, problem, options, guess, half_revolutions)
        for name in ([SEARCH, *_OLDER] if method == "all" else [method])
    }
    _print(problem, method, found, as_json)
    if plot is not None:
        from gooding._plots.solutions import draw_solutions

        outcome = "Every method" if method == "all" else solution_lists.summary(found[method])
        draw_solutions(
            plot, problem, found, f"{label(file)}{'' if SEARCH in found else f' by {method}'}. {outcome}."
        )
    if not any(found.values()):
        raise SystemExit(1)


def _check_combination(
    method: str, options: dict[str, Any], guess: list[float] | None, half_revolutions: tuple[int, ...]
) -> None:
    if method == SEARCH and guess is not None:
        raise click.UsageError("--guess is for an older --method: the search needs none")
    if half_revolutions and method not in ("double-r", CLASSIC, "all"):
        raise click.UsageError(
            "--half-revolutions is for --method double-r or classic; the search has --max-revolutions"
        )
    if method != SEARCH and "light_speed" in options:
        raise click.UsageError(
            "--light-speed is for the search: the older methods take no account of light time"
        )
    if options["prove"]:
        _check_proof(method, options)
    if options.get("min_range", 0) >= options.get("max_range", math.inf):
        raise click.UsageError("--min-range must be less than --max-range")


def _check_proof(method: str, options: dict[str, Any]) -> None:
    if method not in (SEARCH, "all"):
        raise click.UsageError(f"--prove is for the search, not for --method {method}")
    if not options.get("min_pericentre"):
        raise click.UsageError(
            "--prove needs a --min-pericentre above zero, such as the central body's radius"
        )
    if "light_speed" in options:
        raise click.UsageError("--prove does not cover --light-speed")
    for name in ("max_range", "max_eccentricity"):
        if options.get(name) == math.inf:
            raise click.UsageError(f"--prove needs a finite --{name.replace('_', '-')}, or none")


def _older(
    name: str, problem: Problem, options: dict[str, Any], guess: list[float] | None, counts: tuple[int, ...]
) -> Solutions:
    extra = {"half_revolutions": counts} if counts and name == "double-r" else {}
    found = _OLDER[name](problem, guess, negative_ranges=options["negative_ranges"], **extra)
    return replace(found, _solutions=tuple(one for one in found if _within_bounds(one, options)))


def _within_bounds(solution: Solution, options: dict[str, Any]) -> bool:
    sizes = abs(solution.ranges)
    return bool(
        options.get("min_range", 0) <= sizes.min()
        and sizes.max() <= options.get("max_range", math.inf)
        and options.get("min_pericentre", 0) <= solution.elements.q
        and solution.elements.e <= options.get("max_eccentricity", math.inf)
        and solution.half_revolutions // 2 <= options.get("max_revolutions", math.inf)
    )


def _print(problem: Problem, method: str, found: dict[str, Solutions], as_json: bool) -> None:
    if as_json:
        outcomes = [solution_lists.as_json(name, solutions) for name, solutions in found.items()]
        heading = {"format": solution_lists.FORMAT, "epoch": problem.times[1]}
        print_json(heading | ({"methods": outcomes} if method == "all" else outcomes[0]))
        if method != "all" and solution_lists.needs_warning(found[method]):
            warn(f"{solution_lists.summary(found[method])}.")
    elif method == "all":
        click.echo(solution_lists.comparison(found))
    else:
        if method == "wie-ahn":
            with suppress(methods.MethodError):
                click.echo(solution_lists.octic_listing(methods.octic(problem)))
        click.echo(solution_lists.listing(found[method]))
