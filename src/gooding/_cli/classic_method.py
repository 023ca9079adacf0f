"""`gooding solve --method classic`: the 1993 procedure, with its options and its trace."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import click

from gooding._cli import solution_lists
from gooding._cli.output import print_json
from gooding._core.text import table
from gooding._model.problem import Problem, Solution
from gooding.classic import Attempt, Found, Outcome, Step, search
from gooding.classic._found import solution_table, tally
from gooding.classic._returns import step_values

CLASSIC = "classic"
_TRACED = ("itnum", "ro1", "ro3", "f", "crit", "delnm", "nflmod", "fc", "fcold")
_MAX_REVOLUTIONS = 10_000


def _pairs(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> list[list[float]] | None:
    try:
        pairs = [[float(first), float(last)] for first, last in (t.replace(",", " ").split() for t in texts)]
    except ValueError:
        raise click.BadParameter("give two ranges, with a comma between them") from None
    return pairs or None


# Each is the keyword of `gooding.classic.search` that has its name, and is None unless it is given.
_OPTIONS: dict[str, dict[str, Any]] = {
    "--backend": {"type": click.Choice(["fortran", "python"]), "help": "which copy of the routines to run."},
    "--starters": {
        "multiple": True,
        "callback": _pairs,
        "metavar": "RHO1,RHO3",
        "help": "ranges to start from. May be repeated.",
    },
    "--revise-starters/--no-revise-starters": {
        "help": "start further attempts beyond the last solution (on)."
    },
    "--replace-starters/--no-replace-starters": {"help": "the starter replacement of section 4.7 (off)."},
    "--geometric-mean/--no-geometric-mean": {"help": "the amendment of section 3.3 (on)."},
    "--process": {"type": click.Choice(["halley", "modified-newton"]), "help": "the iteration process."},
    "--branch": {"type": click.Choice(["both", "high", "low"]), "help": "Lambert's solution, by its energy."},
    "--interchange": {"is_flag": True, "help": "iterate on the ranges of sightings 1 and 2."},
    "--max-solutions": {"type": int, "metavar": "N", "help": "for each k and branch (10)."},
    "--max-iterations": {"type": int, "metavar": "N", "help": "for each start (25)."},
    "--exponent": {"type": float, "help": "the exponent ONE of section 3.5 (1)."},
    "--lambert-steps": {
        "type": int,
        "metavar": "N",
        "help": "3 as listed, or 0 to go on until x settles (0).",
    },
    "--trace": {"is_flag": True, "help": "print every step of every attempt."},
}


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    for flag, settings in reversed(_OPTIONS.items()):
        described: dict[str, Any] = settings | {"help": f"For classic: {settings['help']}"}
        command = click.option(flag, default=None, **described)(command)
    return command


def take_options(options: dict[str, Any], method: str) -> dict[str, Any]:
    """Remove this method's options from those given, and return them."""
    names = {flag: flag.partition("/")[0][2:].replace("-", "_") for flag in _OPTIONS}
    given = {flag: name for flag, name in names.items() if name in options}
    if given and method != CLASSIC:
        raise click.UsageError(f"{next(iter(given))} is for --method {CLASSIC}")
    return {name: options.pop(name) for name in given.values()}


def run(
    problem: Problem,
    options: Mapping[str, Any],
    guess: list[float] | None,
    half_revolutions: Sequence[int],
    max_revolutions: int | None,
    within_bounds: Callable[[Solution], bool],
) -> Found:
    """The search over the counts asked for, without the solutions that are out of bounds."""
    if guess is not None:
        if "starters" in options or not 1 <= len(guess) <= 3:
            raise click.UsageError("give --guess one, two or three ranges, or else give --starters")
        other = guess[1] if options.get("interchange") and len(guess) == 3 else guess[-1]
        options = {**options, "starters": (guess[0], other)}
    if not half_revolutions and (max_revolutions or 0) > _MAX_REVOLUTIONS:
        raise click.UsageError(
            f"--max-revolutions may be {_MAX_REVOLUTIONS:,} at most for --method {CLASSIC}"
        )
    found = search(problem, half_revolutions or range(2 * (max_revolutions or 0) + 2), **options)
    return replace(found, _solutions=tuple(filter(within_bounds, found)))


def show(
    problem: Problem, found: Found, interchange: bool, as_json: bool, plot: str | None, name: str
) -> None:
    if as_json:
        print_json(_as_json(problem, found))
    else:
        click.echo(_listing(found, interchange))
    if plot is not None:
        from gooding._plots.solutions import draw_solutions

        draw_solutions(plot, problem, {CLASSIC: found}, f"{name} by the 1993 procedure. {tally(found)}.")


def _listing(found: Found, interchange: bool) -> str:
    traced = any(attempt.trace for attempt in found.attempts)
    parts = [_trace(attempt) for attempt in found.attempts if traced]
    if found:
        parts.append(solution_table(found))
    counts = sorted({attempt.nhrev for attempt in found.attempts})
    is_range = len(counts) > 2 and counts[-1] - counts[0] == len(counts) - 1
    tried = f"{counts[0]} to {counts[-1]}" if is_range else ", ".join(map(str, counts))
    summary = f"{tally(found)}, with k = {tried}{' between sightings 1 and 2' * interchange}."
    if left_out := _out_of_bounds(found):
        summary += f" The bounds leave out {left_out} more."
    parts.append(f"{summary} The 1993 procedure may miss solutions.")
    return "\n\n".join(parts)


def _out_of_bounds(found: Found) -> int:
    return sum(attempt.outcome is Outcome.CONVERGED for attempt in found.attempts) - len(found)


def _trace(attempt: Attempt) -> str:
    steps = [step_values(step) for step in attempt.trace]
    names = [name for name in _TRACED if any(name in step for step in steps)]
    rows = [
        [step.event.name.lower(), *(_traced(name, values.get(name)) for name in names)]
        for step, values in zip(attempt.trace, steps, strict=True)
    ]
    first, last = attempt.starters
    heading = f"k = {attempt.nhrev}, ind = {attempt.ind}, from {first:.15g}, {last:.15g}"
    return f"{heading}: {attempt.outcome.name.lower()}\n{table([['event', *names], *rows], '<>', indent=2)}"


def _traced(name: str, value: float | None) -> str:
    if value is None or isinstance(value, int):
        return "" if value is None else str(value)
    return format(value, "#.15g" if name.startswith("ro") else ".5e")


def _as_json(problem: Problem, found: Found) -> dict[str, object]:
    def step_json(step: Step) -> dict[str, object]:
        return {**step_values(step), "event": step.event.name.lower()}

    attempts = [
        vars(attempt)
        | {"outcome": attempt.outcome.name.lower(), "trace": list(map(step_json, attempt.trace))}
        for attempt in found.attempts
    ]
    places = {id(attempt): index for index, attempt in enumerate(found.attempts)}
    return {
        "format": solution_lists.FORMAT,
        "epoch": problem.times[1],
        "method": CLASSIC,
        "status": "solved" if found else "no_solution",
        "failures": Counter(attempt.outcome.name.lower() for attempt in found.attempts if attempt.outcome),
        "out_of_bounds": _out_of_bounds(found),
        "solutions": [asdict(one) | {"attempt": places[id(one.attempt)]} for one in found],
        "attempts": attempts,
    }
