"""Split a text file into rows and cells, as spreadsheets and network archives save them."""

import csv
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from spillover_core.errors import SpilloverError
from spillover_core.inputs.text import WINDOWS_CODE_PAGE, read_text
from spillover_core.messages import count

MOST_BYTES = 1_000_000_000

_COMMENTS = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NUM!|NAME\?)")
_LINES_SAMPLED = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: Path, notes: list[str]) -> list[Row]:
    """Without comments, blank lines and blank columns. Adds to `notes` what it had to assume."""
    text, encoding = read_text(path, MOST_BYTES)
    if encoding == WINDOWS_CODE_PAGE:
        notes.append("not UTF-8, so read as Windows-1252")
    lines: dict[int, str] = {}
    comments_among_rows = 0
    for number, line in enumerate(text.split("\n"), start=1):
        if error := _SPREADSHEET_ERROR.match(line):
            raise SpilloverError(f"{path}, line {number}: {error[0]} is no player; correct it")
        if line.lstrip().startswith(_COMMENTS) or (not lines and line.startswith(('"#', "sep="))):
            comments_among_rows += bool(lines)
        elif line.strip(' \t,;"\xa0'):
            lines[number] = line
    if comments_among_rows:
        notes.append(f"{count(comments_among_rows, 'comment line')} among the rows skipped")

    delimiter = _delimiter(list(lines.values())[:_LINES_SAMPLED])
    rows = []
    for number, line in lines.items():
        try:
            rows.append(Row(number, _cells(line, delimiter)))
        except (ValueError, csv.Error) as problem:
            raise SpilloverError(f"{path}, line {number}: {problem}; check the quotes") from None
    filled = {place for row in rows for place, cell in enumerate(row.cells) if cell}
    if filled != set(range(len(filled))):
        for _, cells in rows:
            cells[:] = [cell for place, cell in enumerate(cells) if place in filled]
    return rows


def _delimiter(lines: list[str]) -> str | None:
    """The mark that most lines hold, or None for runs of spaces."""
    unquoted = [re.sub(r'"[^"]*"|\{.*\}', "", line).strip() for line in lines]
    # In `1 2 0,5` the comma is a decimal one.
    unquoted = [line for line in unquoted if not re.fullmatch(r"(\d+ +){2,3}\d+,\d+", line)]
    common = (mark for mark in "\t;," if 2 * sum(mark in line for line in unquoted) > len(unquoted))
    return next(common, None)


def _cells(line: str, delimiter: str | None) -> list[str]:
    if "#" in line and '"' not in line:
        line = re.sub(r"\s#\s.*", "", line)
    if delimiter:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        line = re.sub(r"\s\{.*\}\s*$", "", line)  # networkx's dict of edge data
        cells = shlex.split(line) if '"' in line else line.split()
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
