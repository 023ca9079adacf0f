"""The tables by name."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence

from gooding._core.errors import InputError
from gooding._reproduction import reports
from gooding._reproduction.table import Table

Recompute = Callable[[str], Table]


def every_table() -> dict[str, Recompute]:
    """The function that recomputes each table: the numbered ones, the rest of Gooding's, then the others."""
    modules = [module.name for module in pkgutil.iter_modules(reports.__path__) if module.name[0] != "_"]
    tables: dict[str, Recompute] = {}
    for name in sorted(
        modules, key=lambda name: (not name.startswith("gooding1993"), "gooding" not in name, name)
    ):
        tables |= importlib.import_module(f"{reports.__name__}.{name}").TABLES
    numbered = sorted((name for name in tables if name.startswith("table")), key=lambda name: int(name[5:]))
    return {name: tables[name] for name in [*numbered, *tables]}


def select(names: Sequence[str]) -> dict[str, Recompute]:
    """The named tables, or all. "2" stands for "table2", and "survey" for every "survey-..."."""
    tables = every_table()
    chosen: dict[str, Recompute] = {}
    for name in names:
        wanted = name.lower()
        matches = {
            key: recompute
            for key, recompute in tables.items()
            if key in (wanted, f"table{wanted}") or key.startswith(f"{wanted}-")
        }
        if not matches:
            raise InputError(f"there is no table {name!r}; the tables are {', '.join(tables)}")
        chosen |= matches
    return chosen or tables
