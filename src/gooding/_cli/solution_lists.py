"""What `gooding solve` prints: solutions as a table or as JSON."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np

from gooding._core.text import table
from gooding._model.problem import Proof, SearchStatus, Solution, Solutions
from gooding.methods import MethodSolutions, MethodStatus, Octic

FORMAT = 1
SEARCH = "search"
_MAX_COMPARED = 4
_MAX_BOXES_SHOWN = 5
_HEADINGS = ["k", "rho1", "rho2", "rho3", "a", "e", "i", "q"]
_SEARCH_ENDINGS = {
    SearchStatus.COMPLETE: "the search is complete",
    SearchStatus.INDETERMINATE: "the problem is indeterminate: a continuous family of orbits fits",
    SearchStatus.CUT_SHORT: "the search was cut short, so solutions may be missing",
}


def as_json(method: str, solutions: Solutions) -> dict[str, object]:
    """One method's outcome. The state and the elements are at the middle time."""
    failures = solutions.failures if isinstance(solutions, MethodSolutions) else ()
    return {
        "method": method,
        "status": solutions.status.name.lower(),
        "failures": Counter(failure.name.lower() for failure in failures),
        "solutions": [asdict(solution) for solution in solutions],
        **({"proof": asdict(solutions.proof)} if solutions.proof else {}),
    }


def needs_warning(solutions: Solutions) -> bool:
    """Whether the list is empty, or less than was asked for."""
    return bool(solutions.status or not solutions or (solutions.proof and not solutions.proof.proven))


def summary(solutions: Solutions) -> str:
    """How many solutions there are, and how the search or method ended."""
    count = f"{len(solutions) or 'No'} solution{'s' * (len(solutions) > 1)}"
    status = solutions.status
    if isinstance(status, MethodStatus):
        if status:
            return f"{count}: {status.reason}"
        return count if solutions else f"{count} within the bounds"
    proof = solutions.proof
    if proof and proof.proven:
        return f"{count}: the list is proven complete"
    if status == SearchStatus.COMPLETE:
        return f"{count}: {_SEARCH_ENDINGS[SearchStatus.COMPLETE]}, but not proven"
    return f"{count}: {_SEARCH_ENDINGS[SearchStatus(status)]}; the list is not proven"


def proof_listing(proof: Proof) -> list[str]:
    """The region that the proof covered, what it added, and the first few boxes that it left undecided."""
    region = proof.region
    sizes = f"from {region.min_range:g} to {region.max_range:g}" + ", of either sign" * region.negative_ranges
    turns = "" if region.max_revolutions is None else f", revolutions up to {region.max_revolutions}"
    lines = [
        f"The proof's region is q from {region.min_pericentre:g}, e up to {region.max_eccentricity:g}"
        f"{turns}, and ranges {sizes}."
    ]
    if proof.added:
        lines.append(f"It added {proof.added} that the first search did not find.")
    if count := len(proof.undecided):
        shown = proof.undecided[:_MAX_BOXES_SHOWN]
        lines.append(
            f"It left {count} box{'es' * (count > 1)} undecided"
            + (f". Here are {len(shown)}, and --json gives all:" if len(shown) < count else ":")
        )
        rows = [[f"{low:.10g} to {high:.10g}" for low, high in box.T] for box in shown]
        lines.append(table([_HEADINGS[1:4], *rows], "<<<", indent=2))
    return lines


def listing(solutions: Solutions) -> str:
    """A row a solution: with its sensitivity for the search, and with its residuals for an older method."""
    older = isinstance(solutions, MethodSolutions)
    extra = ['res1"', 'res2"', 'res3"'] if older else ['da/1"', 'de/1"', 'dr/1"']
    rows = [
        [str(number), *_orbit(one, 10), *(_residuals(one) if older else _sensitivity(one)), _flags(one)]
        for number, one in enumerate(solutions, start=1)
    ]
    lines = [table([["", *_HEADINGS, *extra, "flags"], *rows], ">" * 12 + "<"), ""] if rows else []
    lines.append(f"{summary(solutions)}.")
    if solutions.proof:
        lines += proof_listing(solutions.proof)
    if isinstance(solutions, MethodSolutions) and len(solutions.failures) + len(solutions) > 1:
        tally = sorted(Counter(solutions.failures).items())
        lines += [f"{count} start{'s' * (count > 1)} gave none: {status.reason}." for status, count in tally]
    return "\n".join(lines)


def octic_listing(octic: Octic) -> str:
    """Wie and Ahn's account of the roots."""
    a, b, c = octic.coefficients
    rows = [["r2", "rho2", ""]]
    for root in octic.roots:
        marks = {"chosen": root == octic.chosen, "spurious": root.spurious, "observer's orbit": root.trivial}
        rows.append([f"{root.distance:.7g}", f"{root.range:.7g}", _held(marks)])
    lines = [
        f"Gauss's octic in x = r2 / R: x^8 {a:+.7g} x^6 {b:+.7g} x^3 {c:+.7g}",
        table(rows, ">><", indent=2),
        f"Descartes's rule allows at most {octic.most_positive_roots} positive.",
    ]
    if octic.charlier_count:
        lines.append(
            f"Charlier's test allows {octic.charlier_count} with a positive range, besides the observer's."
        )
    return "\n".join(
        [*lines, f"The rule takes the root nearest to {octic.estimate:.7g} that is not spurious.", ""]
    )


def comparison(found: Mapping[str, Solutions]) -> str:
    """Every method's answers, with their distance from the nearest of the search's."""
    headings = ["method", *_HEADINGS, 'res"', "off by", "notes"]
    rows = [row for name, solutions in found.items() for row in _compared(name, solutions, found[SEARCH])]
    text = table(
        [headings, *(row[:-1] + [""] * (len(headings) - len(row)) + row[-1:] for row in rows)],
        "<" + ">" * 10 + "<",
    )
    if proof := found[SEARCH].proof:
        return "\n".join([text, "", f"{summary(found[SEARCH])}.", *proof_listing(proof)])
    return text


def _compared(name: str, solutions: Solutions, exact: Solutions) -> Iterator[list[str]]:
    for index, one in enumerate(solutions[:_MAX_COMPARED]):
        gaps = (
            np.abs(one.ranges - other.ranges).max() / (np.abs(other.ranges).max() or 1) for other in exact
        )
        off_by = f"{min(gaps):.1e}" if exact and name != SEARCH else ""
        yield ["" if index else name, *_orbit(one, 6), f"{one.miss_arcsec.max():.2g}", off_by, _flags(one)]
    if len(solutions) > _MAX_COMPARED:
        yield ["", f"and {len(solutions) - _MAX_COMPARED} more"]
    if solutions.status or not solutions:
        yield ["" if solutions else name, summary(solutions).lower()]


def _orbit(solution: Solution, digits: int) -> list[str]:
    elements = solution.elements
    ranges = (f"{value:#.{digits}g}" for value in solution.ranges)
    shape = f"{elements.a:#.6g}", f"{elements.e:#.5g}", f"{elements.i:.3f}", f"{elements.q:#.5g}"
    return [str(solution.half_revolutions), *(cell.rstrip(".") for cell in (*ranges, *shape))]


def _residuals(solution: Solution) -> list[str]:
    return [f"{residual:.2g}" for residual in solution.miss_arcsec]


def _sensitivity(solution: Solution) -> list[str]:
    moved = solution.sensitivity
    return [f"{value:.1e}" for value in (moved.a, moved.e, moved.position)] if moved else ["free"] * 3


def _flags(solution: Solution) -> str:
    return _held(
        {
            "observer's orbit": solution.follows_observer,
            "one of a family": solution.in_family,
            "negative range": bool((solution.ranges < 0).any()),
        }
    )


def _held(flags: Mapping[str, bool]) -> str:
    return ", ".join(name for name, holds in flags.items() if holds)
