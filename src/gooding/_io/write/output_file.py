"""Output files, written whole or not at all."""

import os
import re
import stat
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gooding._core.errors import InputError
from gooding._io.write.text import ascii_text

NAME_FIELD = "{name}"
_WINDOWS_DEVICE = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)[0-9]", re.IGNORECASE)


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary stream whose content takes the place of `path` only if the block ends without an error."""
    try:
        target = Path(path)
        if target.exists() and not target.is_file():
            # A pipe or a device cannot be replaced, and a folder fails here with the usual message.
            with target.open("wb") as stream:
                yield stream
        else:
            with _replacement(Path(os.path.realpath(target))) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None


def check_targets(targets: Iterable[str], inputs: Sequence[str]) -> None:
    """Refuse before the work an output path that would fail, or do harm, after it. "-" is always allowed."""
    for target in targets:
        try:
            if target != "-" and (fault := _fault_of(Path(target), inputs)):
                raise InputError(f"cannot write {target}: {fault}")
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror}") from None


def _fault_of(target: Path, inputs: Sequence[str]) -> str | None:
    if NAME_FIELD in str(target.parent):
        return f"{NAME_FIELD} may be only in the file's own name"
    if target.is_dir():
        return "it is a folder"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}"
    if target.is_file() and any(Path(file).is_file() and target.samefile(file) for file in inputs):
        return "it is an input, and would be overwritten"
    return None if os.access(target if target.exists() else target.parent, os.W_OK) else "Permission denied"


def write_text(path: str | os.PathLike[str], text: str | Iterable[str]) -> None:
    """Write a text, or its pieces, as UTF-8, whole or not at all."""
    with whole_file(path) as stream:
        for piece in [text] if isinstance(text, str) else text:
            stream.write(piece.encode(errors="backslashreplace"))


def paths_for(pattern: str, names: Sequence[str]) -> list[str]:
    """A different path for each name, which takes the place of `{name}` in the pattern.

    Whatever the name, the file lies where the pattern says, and suits any file system and shell.
    """
    taken: set[str] = set()
    repeats: Counter[str] = Counter()
    paths = []
    for name in names:
        stem = unique = re.sub(r"[^A-Za-z0-9-]+", "_", ascii_text(name)).strip("_-")[:80] or "object"
        while unique.lower() in taken or _WINDOWS_DEVICE.fullmatch(unique):
            repeats[stem.lower()] += 1
            unique = f"{stem}_{repeats[stem.lower()] + 1}"
        taken.add(unique.lower())
        paths.append(pattern.replace(NAME_FIELD, unique))
    return paths


@contextmanager
def _replacement(target: Path) -> Iterator[BinaryIO]:
    if target.exists():
        target.open("ab").close()  # Renaming would override a file's write protection.
    partial = target.with_name(f".gooding-{os.urandom(6).hex()}.part")
    try:
        with partial.open("xb") as stream:
            if target.exists():
                partial.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
