"""Rows and cells of delimited text, for ADES, plain tables and lists of sites."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from gooding._io.read.parsed_file import COMMENTED_OUT, ParsedFile, is_comment, quoted

DELIMITERS = "|\t;, "  # a space stands for any run of white space
_QUOTED_LINES = 5  # a cell in quotes may run on for this many lines, and stay within the csv module's limit

_NUMBER_START = r"""(?:^|[,;|\t "])[+-]?\.?(?!2000|1950)[0-9]"""  # an equinox may be part of a heading
_TWO_NUMBERS = re.compile(f"{_NUMBER_START}.*?{_NUMBER_START}")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+(?: ?[(\[][^()\[\]]{0,30}[)\]](?!\S))?)')
_DATE_AND_CLOCK = re.compile(r"(?<=[0-9]) +(?=[0-9][0-9]?:[0-9][0-9])")
_SPACED_ANGLES = re.compile(r"(?<!\S)(\d\d) (\d\d) (\d\d(?:\.\d*)?) +([+-]\d\d) (\d\d) (?=\d\d)")
_UNIT = re.compile(
    r"[(\[]?(|-+|deg(rees?)?|°|rad(ians?)?|hrs?|hours?|[hdms:. ]+|arc(sec|min)\w*"
    r"|mas|mag|km|met(er|re)s|ft|au"
    r"|sec(onds)?|days?|utc?|ut1|tai|tt|tdb|gps|m?jd|iso|[ymd/.-]+([t ][hms:.]+)?)[)\]]?",
    re.IGNORECASE,
)

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


@dataclass(slots=True)
class Block:
    """A line of headings, and the rows that have a cell for each."""

    line: int
    headings: list[str]
    delimiter: str
    spare: int = 1  # how many empty cells may follow a row's last; more may be a sign of decimal commas
    rows: list[Row] = field(default_factory=list)

    def column(self, index: int) -> list[str]:
        """The cells under one heading."""
        return [cells[index] for _, cells in self.rows]


def has_numbers(line: str) -> bool:
    """Whether the line has too many numbers to be headings or a title."""
    return _TWO_NUMBERS.search(line) is not None


def split_cells(line: str, delimiter: str) -> list[str]:
    """A line's cells, without their quotes and padding."""
    if delimiter == " ":
        if any(mark in line for mark in '"(['):
            return [inside or bare for inside, bare in _WORD.findall(line)]
        return line.split()
    if '"' in line and delimiter != "|":  # PSV has no quoting
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return list(map(str.strip, cells))


def find_headings(number: int, line: str, recognise: Callable[[list[str]], bool]) -> Block | None:
    """An empty block, if some delimiter splits the line into headings that `recognise` accepts."""
    if has_numbers(line):
        return None
    line = line.lstrip("#% ")
    for delimiter in DELIMITERS:
        if delimiter in line:
            headings = split_cells(line, delimiter)
            if delimiter == " " and not recognise(headings):
                headings = re.split(r"\s{2,}", line.strip())
            count = len(headings)
            while headings and not headings[-1]:
                headings.pop()
            if recognise(headings):
                return Block(number, headings, delimiter, max(1, count - len(headings)))
    return None


def read_blocks(
    lines: list[str], first: Block, recognise: Callable[[list[str]], bool], parsed: ParsedFile
) -> list[Block]:
    """The rows under each set of headings. Those above the first set are its own too, as after a sort."""
    block = first
    units_line = _take_units(first, lines)
    blocks = {(first.delimiter, *first.headings): first}
    for number, line in _whole_rows(lines, first.delimiter):
        if number == units_line:
            continue
        numeric = has_numbers(line)
        if not numeric and (found := find_headings(number, line, recognise)):
            # A comment may be the first headings, but it is not trusted to change them.
            below = _take_units(found, lines)
            if (key := (found.delimiter, *found.headings)) in blocks or not line.lstrip().startswith("#"):
                block, units_line = blocks.setdefault(key, found), below
        elif is_comment(line) or line.lstrip().startswith(("!", "sep=")):
            if numeric and len(_fitted(line.lstrip("#! "), block)) == len(block.headings):
                parsed.remark(number, COMMENTED_OUT)
        elif len(cells := _fitted(line, block)) == len(block.headings) and (numeric or number > first.line):
            block.rows.append((number, cells))
        else:
            parsed.reject(
                number, _miscount(cells, block) if numeric else f"{quoted(line)} is not a row of the table"
            )
    return [block for block in blocks.values() if block.rows]


def _take_units(block: Block, lines: list[str]) -> int | None:
    """If the line below the headings gives their units, add those to them and return its number."""
    units = split_cells(lines[block.line].lstrip("#"), block.delimiter) if block.line < len(lines) else []
    known = all(len(unit) < 40 and _UNIT.fullmatch(unit) for unit in units)
    if not known or len(units) != len(block.headings):
        return None
    block.headings = [
        f"{heading} {unit.strip('-')}".strip() for heading, unit in zip(block.headings, units, strict=True)
    ]
    return block.line + 1


def _whole_rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, with those joined over which a cell in quotes runs."""
    last = 0
    for number, line in enumerate(lines, 1):
        if number <= last:
            continue
        last = number
        if delimiter in ",;\t" and line.count('"') % 2 and re.search(rf'(^|{delimiter}) *"[^"]*$', line):
            for count, following in enumerate(lines[number : number + _QUOTED_LINES], 1):
                if '"' in following:
                    if re.match(rf'([^"]|"")*"({delimiter}|$)', following) and following.count('"') % 2:
                        line, last = " ".join(lines[number - 1 : number + count]), number + count
                    break
                if has_numbers(following) and delimiter in following:
                    break  # a stray quote must not swallow rows
        yield number, line


def _fitted(line: str, block: Block) -> list[str]:
    """The line's cells, split so as to match the headings if that can be done safely."""
    width = len(block.headings)
    cells = split_cells(line, block.delimiter)
    if width < len(cells) <= width + block.spare and not any(cells[width:]):
        return cells[:width]
    if block.delimiter == " " and len(cells) > width:
        # A date may have a space before its time of day, and aligned columns may have spaces within.
        dated = _DATE_AND_CLOCK.sub("T", line, count=1)
        joined = _SPACED_ANGLES.sub(r"\1:\2:\3 \4:\5:", dated, count=1)
        for other in dated.split(), re.split(r"\s{2,}", line.strip()), joined.split():
            if len(other) == width:
                return other
    return cells


def _miscount(cells: list[str], block: Block) -> str:
    count = len(cells)
    cause = f"the row has {count} cells, but line {block.line} has {len(block.headings)} headings"
    if block.delimiter == "," and count > len(block.headings):
        return f"{cause}: with decimal commas, separate the cells by semicolons"
    return cause
