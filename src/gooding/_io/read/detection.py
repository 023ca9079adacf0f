"""Telling a file's format from its content, and handing it to that format's reader."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from gooding._core.errors import InputError
from gooding._io.read import ades, iod, limits, markup
from gooding._io.read.mpc80 import lines as mpc80_lines
from gooding._io.read.mpc80 import records as mpc80
from gooding._io.read.parsed_file import ParsedFile, is_comment, listing, quoted
from gooding._io.read.rows import Block, find_headings, has_numbers, read_blocks
from gooding._io.read.sites import is_site
from gooding._io.read.source import split_lines
from gooding._io.read.table import reader as table
from gooding._io.read.table.headings import parse_heading
from gooding._io.read.tdm import syntax as tdm

_OPENING_CHARACTERS = 2**20
_XML_ROOT = re.compile(
    r"(?:^|>)[ \t]{0,200}(<(?:\w{1,40}:)?(ades|tdm|ndm))[\s>]", re.IGNORECASE | re.MULTILINE
)
_ANGLE_WORD = re.compile(
    r"ra|az|alpha|ascension|delay|doppler|obs.?center|\N{GREEK SMALL LETTER ALPHA}", re.IGNORECASE
)
_JSON = re.compile(r'[\s\[]*\{\s*"|\s*\[\s*\[')
_OTHER_FORMATS = {
    r"(?i)\s*<(!doctype html|html)": "a web page: save the sightings as plain text",
    r"\s*<(\?xml|\w+[ >])": "XML, but neither ADES nor a TDM",
    r"\s*CCSDS_\w+_VERS": "a CCSDS message, but not a TDM",
    r"[0-9]{7}[0-9A-Z]{4}[0-9]{12}[0-9 ]{10,}[+-]": "in the UK (OTWG) format: convert it to IOD or CSV",
    r"[0-9]{7} [0-9]{6}\.[0-9]+ [0-9]{6}[+-][0-9]{6}": "in the RDE format: convert it to IOD or CSV",
}


def read_text(text: str, parsed: ParsedFile) -> None:
    """Read a file of any known format."""
    if not text or text.isspace():
        parsed.remark(0, "the file is empty")
    elif _JSON.match(text):
        raise InputError("it is JSON: save the sightings as CSV")
    elif not _read_xml(text, parsed):
        _read_lines(split_lines(text), parsed)
    parsed.gather()


def _read_xml(text: str, parsed: ParsedFile) -> bool:
    opening = text[:_OPENING_CHARACTERS]
    if "<" not in opening:
        return False
    markup.refuse_entities(opening)
    comments = [match.span() for match in islice(re.finditer(r"(?s)<!--.*?(-->|\Z)", opening), 100)]
    roots = _XML_ROOT.finditer(opening)
    root = next(
        (each for each in roots if not any(start < each.start(1) < end for start, end in comments)), None
    )
    if root is None:
        return False
    read_xml = ades.read_ades_xml if root[2].lower() == "ades" else tdm.read_tdm_xml
    read_xml(text, root.start(1), parsed)
    return True


def _read_lines(lines: list[str], parsed: ParsedFile) -> None:
    for number, line in _opening(lines):
        block = _ANGLE_WORD.search(line) and find_headings(number, line, _are_headings)
        if block and _heads_a_table(block, lines):
            return _read_tables(lines, block, parsed)
        if is_comment(line):
            continue
        if tdm.is_kvn(line):
            return tdm.read_kvn(lines, parsed)
        if mpc80_lines.is_record(line):
            return mpc80.read_mpc80(lines, parsed)
        if iod.is_record(line):
            return iod.read_iod(lines, parsed)
    # Sorting a table puts its headings last.
    for number, line in islice(((n, lines[n - 1]) for n in range(len(lines), 0, -1)), limits.OPENING_LINES):
        if not is_comment(line) and (block := find_headings(number, line, _are_headings)):
            return _read_tables(lines, block, parsed)
    raise InputError(
        _why_unknown([(number, line) for number, line in _opening(lines) if not is_comment(line)])
    )


def _opening(lines: list[str]) -> Iterator[tuple[int, str]]:
    return islice(
        ((number, line) for number, line in enumerate(lines, 1) if line.strip()), limits.OPENING_LINES
    )


def _are_headings(headings: list[str]) -> bool:
    return ades.is_ades(headings) or not table.lacks(headings)


def _heads_a_table(block: Block, lines: list[str]) -> bool:
    """Whether the headings are a table's, and not a title or a comment that names the same things."""
    below = [line for line in lines[block.line : block.line + 100] if not is_comment(line)]
    if any(tdm.is_kvn(line) or mpc80_lines.is_whole_record(line) or iod.is_record(line) for line in below):
        return False
    if is_comment(lines[block.line - 1]):
        return bool(below) and has_numbers(below[0]) and block.delimiter in below[0]
    return True


def _read_tables(lines: list[str], first: Block, parsed: ParsedFile) -> None:
    blocks = read_blocks(lines, first, _are_headings, parsed)
    if not blocks:
        parsed.remark(first.line, "no rows were found for these headings")
    for block in blocks:
        if ades.is_ades(block.headings):
            ades.read_ades_block(block, parsed)
        elif missing := table.lacks(block.headings):
            raise InputError(f"line {block.line + 1}: with these units, no column gives the {missing[0]}")
        else:
            table.read_table(block, parsed)
    columns = parsed.gather()
    if len(blocks) > 1:
        parsed.columns = columns[columns.line.argsort(kind="stable")]


def _why_unknown(opening: list[tuple[int, str]]) -> str:
    lines = [line for _, line in opening[:50]]
    if not lines:
        return "it holds only comments"
    for pattern, kind in _OTHER_FORMATS.items():
        if any(re.match(pattern, line) for line in lines):
            return f"it is {kind}"
    if any(map(iod.is_element_set, lines)):
        return "it holds two-line element sets, not sightings"
    for (number, line), (_, below) in pairwise(opening[:10]):
        block = find_headings(number, line, lambda headings: len(table.lacks(headings)) < 3)
        if block and has_numbers(below):
            missing = " or the ".join(table.lacks(block.headings))
            unknown = [text for text in block.headings if text and not parse_heading(text).role]
            return (
                f"no heading in line {number} is known as the {missing}: "
                "a table needs time, and ra and dec or azimuth and elevation"
                + (f" (not known: {listing(unknown, 6)})" if unknown else "")
            )
    if any(re.search(r"[0-9]:[0-9]{2}|\b2[0-9]{6}\.[0-9]", line) and has_numbers(line) for line in lines[:5]):
        return "it has no line of headings: add one, such as time,ra_deg,dec_deg"
    if sum(map(is_site, lines)) > len(lines) / 2:
        return "it is a list of sites, for --sites, or else a table with no line of headings"
    return f"it is not MPC 80-column, ADES, TDM, IOD or CSV with headings: it begins {quoted(lines[0])}"
