"""A problem of three sight lines, from a small TOML or JSON file."""

import difflib
import json
import re
import tomllib
from collections.abc import Callable, Iterable
from typing import Any

from gooding._core.errors import InputError
from gooding._io.read.parsed_file import quoted
from gooding._io.read.source import Source, label, load_text
from gooding._model.problem import Problem

FORMAT = 1
MAX_CHARACTERS = 65_536
# The time and memory that tomllib takes grow as the square of a key's length.
_MAX_TOML_LINE_CHARACTERS = 4096

_SHAPES = {"times": (3,), "sites": (3, 3), "sight_lines": (3, 3), "mu": ()}
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Slips that can mean only one thing. They are mended if the file does not parse as it stands.
_MENDS = (
    ("[\u201c\u201d\u201e]", '"'),
    (r"(?m)^[ \t]*(```|//).*", ""),
    (r",(?=\s*[\]}])", " "),
    (r"(?<![\w.])\.(?=\d)", "0."),
    (r"(?<=\d)\.(?!\d)", ".0"),
    (r"(?<=\d)[dD](?=[+-]?\d)", "e"),
)
_HINTS = (
    (r"\d[ \t;]+[-+]?\d|\]\s*\[", "put commas between numbers, and between rows"),
    (r"^\s*\w+\s*=[^\[]*\d,\d", "write a decimal point, no mark for thousands, and lists in brackets"),
)


def read_problem(source: Source, warn: Callable[[str], None]) -> Problem:
    """The problem in a file. Its content, not its name, shows whether it is TOML or JSON."""
    name = label(source)
    try:
        entries = _parse(load_text(source))
        _check_format(entries.pop("format", FORMAT))
        _check_keys(entries)
        problem = Problem(**{key: _numbers(entries.pop(key), key, shape) for key, shape in _SHAPES.items()})
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if entries:
        warn(f"{name}: keys that are not part of a problem are ignored: {_some(entries)}")
    return problem


def _parse(text: str) -> dict[str, Any]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters for a problem file")
    if not text.strip():
        raise InputError("it is empty")
    try:
        try:
            return _parse_either(text)
        except (json.JSONDecodeError, tomllib.TOMLDecodeError):
            for slip, mended in _MENDS:
                text = re.sub(slip, mended, text)
            return _parse_either(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"it is not valid JSON: {error.msg}{_place(text, error.lineno, error.colno)}"
        ) from None
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.DOTALL)
        reason = (
            f"{found[1][:100]}{_place(text, int(found[2]), int(found[3]))}" if found else str(error)[:100]
        )
        raise InputError(f"it is not a JSON object, nor valid TOML: {reason}") from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with too many digits") from None


def _parse_either(text: str) -> dict[str, Any]:
    if re.match(r"\s*\[\s*[\[{]\s*[^\sa-zA-Z]", text):
        raise InputError("it holds a list, but a problem file holds the keys of one problem")
    if text.lstrip().startswith("{"):
        entries: dict[str, Any] = json.loads(text, object_pairs_hook=_by_plain_key)
        return entries
    if max(map(len, text.split("\n"))) > _MAX_TOML_LINE_CHARACTERS:
        raise InputError(f"it has a line longer than the limit of {_MAX_TOML_LINE_CHARACTERS:,} characters")
    return _by_plain_key(tomllib.loads(text).items())


def _by_plain_key(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    entries = {}
    for key, value in pairs:
        plain = re.sub(r"[\s-]+", "_", key.strip().lower())
        if plain in entries and (plain in _SHAPES or plain == "format"):
            raise InputError(f"{plain} is given twice")
        entries[plain] = value
    return entries


def _place(text: str, number: int, column: int) -> str:
    line = text.split("\n")[number - 1]
    near = line[max(column - 16, 0) : column + 15]
    hint = next((f": {hint}" for pattern, hint in _HINTS if re.search(pattern, near)), "")
    return f" at line {number}, column {column}, near {quoted(near.strip())}{hint}"


def _check_format(version: object) -> None:
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        raise InputError(f"its format is {quoted(str(version))}, but this release reads only format {FORMAT}")


def _check_keys(entries: dict[str, Any]) -> None:
    missing = [key for key in _SHAPES if key not in entries]
    others = [key for key in entries if key not in _SHAPES]
    if missing:
        alike = difflib.get_close_matches(missing[0], others, n=1) or others
        found = f" (it has {_some(alike)})" if alike else ""
        raise InputError(f"it lacks {', '.join(missing)}{found}: a problem needs {', '.join(_SHAPES)}")


def _some(keys: Iterable[str]) -> str:
    names = [quoted(key) for key in keys]
    return ", ".join(names[:5] + ["..."] * (len(names) > 5))


def _numbers(value: object, name: str, shape: tuple[int, ...]) -> Any:
    """Nested lists of this shape. A number may stand in quotes, as some programs write them."""
    if not shape:
        if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
            return float(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(
                f"{name} must be a number, not {quoted('null' if value is None else str(value))}"
            )
        return value
    if not isinstance(value, list) or len(value) != shape[0]:
        wanted = "3 numbers" if len(shape) == 1 else "3 rows of 3 numbers, a row a sighting"
        found = f"holds {len(value)}" if isinstance(value, list) else "is not a list"
        raise InputError(f"{name} must be a list of {wanted}, but {found}")
    part = "entry" if len(shape) == 1 else "row"
    return [
        _numbers(item, f"{part} {index} of {name}", shape[1:]) for index, item in enumerate(value, start=1)
    ]
