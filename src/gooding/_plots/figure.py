"""Makes and saves a figure, with no screen and no change to Matplotlib's global state."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from gooding._core.errors import InputError
from gooding._io.write.output_file import whole_file

_FORMATS = ("png", "pdf", "svg")


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's name asks for. Call it before long work, to refuse a bad name early."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(f"cannot draw {os.fspath(path)}: the name must end in .png, .pdf or .svg")
    return suffix


@contextmanager
def saved_figure(path: str | os.PathLike[str], inches: tuple[float, float]) -> Iterator[Figure]:
    """A figure to draw on, which is saved, whole or not at all, when the block ends.

    No text is parsed as mathematics, so a user's `$` stays a `$`; pass such text through `printable` too.
    A logarithmic axis therefore needs a plain formatter, such as `StrMethodFormatter("{x:g}")`.
    """
    suffix = picture_format(path)
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # A user's matplotlibrc may send text through TeX.
        matplotlib.rcParams.update({"text.parse_math": False, "font.size": 9})
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=inches, dpi=110, layout="constrained")
        yield figure
        with whole_file(path) as stream:
            figure.savefig(stream, format=suffix)
