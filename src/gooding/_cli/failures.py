"""What a command says of the objects that have no orbit, and the exit status that follows."""

from collections.abc import Sequence

from gooding._cli.output import warn
from gooding._model.results import Result, is_fault

NO_ANSWER, FAULT = 1, 70


def tell_failure(result: Result) -> None:
    warn(f"{result.name}: {'not fitted' if is_fault(result) else 'no orbit'}: {'; '.join(result.warnings)}")


def exit_unless_answered(results: Sequence[Result], answered: bool) -> None:
    if any(map(is_fault, results)):
        raise SystemExit(FAULT)
    if not answered:
        raise SystemExit(NO_ANSWER)
