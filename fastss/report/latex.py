"""A table in LaTeX that fits the text of a plain article. Users' names stay text.

TeX is not at hand, so widths are estimated, a little generously, from those of Computer Modern.
A wide table first takes tighter columns and smaller type. If that is not enough, its last columns
continue in a panel below. A long one is cut into tabulars, between which the page can break.
"""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from fastss.report.grid import Cell, Grid

_TEXT_WIDTH = 345.0  # points, in the article class at 10pt
_TEXT_HEIGHT = 480.0  # of its 550, to leave room for a caption and the note
_WIDEST_CELL = 13.0  # ems
_LONGEST_WORD = 13  # letters
_BOLD = 1.16  # how much wider

_EMS = {
    0.28: ".,:;!'[]il|",
    0.39: " -()_fjrstI",
    0.50: "0123456789*/$acegoz{}†",
    0.56: "bdhknpquvxySJ",
    0.84: "mw#%&+=<>@^~ABCDEFGHKLNOPQRTUVXYZ",
}
_EM_OF = {character: width for width, characters in _EMS.items() for character in characters}
_ESCAPES = str.maketrans(
    {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # after \\ it would be read as a length
        "*": "{*}",
        "†": r"\ensuremath{\dagger}",
    }
    | {special: f"\\{special}" for special in "&%$#_{}"}
)
_MARKS = {"": "", "*": r"\rlap{$^{*}$}", "†": r"\rlap{$^{\dagger}$}"}
_WITHOUT_BOOKTABS = (
    r"\ifdefined\toprule\else\let\toprule\hline\let\midrule\hline\let\bottomrule\hline"
    r"\def\cmidrule(lr){\cline}\fi"
)


class _Type(NamedTuple):
    command: str
    em: float  # points. Small sizes of Computer Modern are wider for their height
    line: float  # points from one row to the next
    padding: int  # points on each side of a column


_TYPES = (
    _Type("", 10.0, 12.0, padding=6),
    *(_Type(r"\small", 9.25, 11.0, padding) for padding in (6, 5)),
    *(_Type(r"\footnotesize", 8.5, 9.5, padding) for padding in (5, 4, 3)),
)

Panel = list[int]  # the columns that are side by side
Piece = tuple[Panel, range]  # and some of their rows


def latex(grid: Grid) -> str:
    """A `tabular`, for a `table` environment or the running text. It uses booktabs if loaded."""
    titles = [", ".join(cell.text for cell in row[: grid.blocks]) for row in grid.rows]
    grid = replace(
        grid,
        heads=grid.heads[grid.blocks :],
        rows=[row[grid.blocks :] for row in grid.rows],
        keys=grid.keys - grid.blocks,
    )
    size, panels = _layout(grid)
    pieces = [(panel, rows) for panel in panels for rows in _pages(grid, titles, panel, size)]
    lines = [rf"\begingroup{size.command}\setlength{{\tabcolsep}}{{{size.padding}pt}}"]
    lines.append(_WITHOUT_BOOKTABS)
    for i, stack in enumerate(_stacks(grid, titles, pieces, size)):
        lines.append(r"\par\medskip\noindent" if i else r"\par\smallskip\noindent")
        lines += _tabular(grid, titles, stack)
    if grid.note:
        lines.append(r"\par\smallskip\noindent\parbox{\linewidth}{\footnotesize\raggedright")
        lines.append(_breakable(grid.note) + "}")
    return "\n".join([*lines, r"\par\endgroup", ""])


def _layout(grid: Grid) -> tuple[_Type, list[Panel]]:
    """The fewest panels, of equal length, and the largest type in which they fit."""
    keys, widths = list(range(grid.keys)), _column_widths(grid)
    units = _spans(grid, range(grid.keys, len(grid.heads)))
    singles = [[column] for unit in units for column in unit]
    panels = [keys]
    for pieces in units, singles:  # a group's columns stay together, unless one group is too wide
        for across in sorted({-(-len(pieces) // n) for n in range(1, len(pieces) + 1)})[::-1]:
            rows = (pieces[start : start + across] for start in range(0, len(pieces), across))
            panels = [keys + [column for piece in row for column in piece] for row in rows]
            for size in _TYPES:
                if _width(grid, panels, widths, size) <= _TEXT_WIDTH:
                    return size, panels
    return _TYPES[-1], panels


def _column_widths(grid: Grid) -> list[float]:
    columns = zip(grid.heads, *grid.rows, strict=True)
    return [min(max(map(_ems, set(column))), _widest(grid)) for column in columns]


def _width(grid: Grid, panels: list[Panel], widths: list[float], size: _Type) -> float:
    """In points, when the panels are stacked in one tabular."""
    stacked = [0.0] * max(map(len, panels))
    for panel in panels:
        for i, column in enumerate(panel):
            stacked[i] = max(stacked[i], widths[column] * size.em + 2 * size.padding)
    for panel in panels if grid.groups else []:
        for span in _spans(grid, panel):
            first, last = panel.index(span[0]), panel.index(span[-1])
            ems = min(_ems(Cell(grid.groups[span[0]])), _widest(grid))
            # TeX gives what a heading needs beyond its columns to the last of them.
            stacked[last] += max(
                0, ems * size.em + 2 * size.padding - sum(stacked[first : last + 1])
            )
    return sum(stacked)


def _ems(cell: Cell) -> float:
    width = sum(_EM_OF.get(character, 1.03) for character in cell.text)
    if cell.number:
        width += 0.4 * cell.text.startswith("-") + 2.2 * bool(re.search(r"\de[+-]", cell.text))
    return width * (_BOLD if cell.best else 1)


def _widest(grid: Grid) -> float:
    """In ems. Longer text wraps, so that the key columns and one more fit side by side."""
    long_keys = max(1, grid.keys - 1)  # of several, one is a number or a metric
    return min(_WIDEST_CELL, 31 / (long_keys + 1))


def _spans(grid: Grid, columns: Sequence[int]) -> list[list[int]]:
    if not grid.groups:
        return [[column] for column in columns]
    return [list(span) for _, span in groupby(columns, grid.groups.__getitem__)]


def _alignment(grid: Grid, panel: Panel) -> str:
    return "".join("r" if grid.heads[column].number else "l" for column in panel)


def _height(grid: Grid, titles: list[str], panel: Panel, rows: range) -> float:
    """In lines, with the headings and the rules."""
    height = 3.5 if grid.groups else 2.0
    for row in rows:
        height += max(_lines(grid, grid.rows[row][column]) for column in panel)
        if row == rows.start or titles[row] != titles[row - 1]:
            height += 0.6 + (_lines(grid, Cell(titles[row])) if titles[row] else 0)
    return height


def _lines(grid: Grid, cell: Cell) -> int:
    return 1 if _ems(cell) <= _widest(grid) else 1 + int(_ems(cell) / (0.7 * _widest(grid)))


def _pages(grid: Grid, titles: list[str], panel: Panel, size: _Type) -> list[range]:
    """Runs of rows that fit a page. They end with a block, if one ends in their second half."""
    room, last = _TEXT_HEIGHT / size.line, len(grid.rows)
    pages: list[range] = []
    while not pages or pages[-1].stop < last:
        start = pages[-1].stop if pages else 0
        longer = [range(start, stop) for stop in range(start + 1, min(last, start + int(room)) + 1)]
        fitting = bisect(longer, room, key=lambda rows: _height(grid, titles, panel, rows))
        stop = min(start + max(fitting, 1), last)
        second_half = range(stop, (start + stop) // 2, -1)
        ends = (row for row in second_half if row == last or titles[row] != titles[row - 1])
        pages.append(range(start, next(ends, stop)))
    return pages


def _stacks(grid: Grid, titles: list[str], pieces: list[Piece], size: _Type) -> list[list[Piece]]:
    """Panels share one tabular, and so line up, if they fit a page and their columns agree."""
    alignments = [_alignment(grid, panel) for panel, _ in pieces]
    agree = all(max(alignments, key=len).startswith(alignment) for alignment in alignments)
    height = sum(_height(grid, titles, *piece) for piece in pieces) * size.line
    return [pieces] if agree and height <= _TEXT_HEIGHT else [[piece] for piece in pieces]


def _tabular(grid: Grid, titles: list[str], pieces: list[Piece]) -> Iterator[str]:
    widest = max((panel for panel, _ in pieces), key=len)
    yield rf"\begin{{tabular}}{{{_alignment(grid, widest)}}}"
    for i, (panel, rows) in enumerate(pieces):
        yield r"\midrule" if i else r"\toprule"
        if grid.groups:
            yield from _group_heads(grid, panel)
        yield _line(grid, [grid.heads[column] for column in panel])
        for title, block in groupby(rows, titles.__getitem__):
            yield r"\midrule"
            if title:
                text = _set(grid, Cell(title))
                yield rf"\multicolumn{{{len(widest)}}}{{l}}{{\textit{{{text}}}}} \\"
            yield from (_line(grid, [grid.rows[row][column] for column in panel]) for row in block)
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _group_heads(grid: Grid, panel: Panel) -> Iterator[str]:
    heads, rules = [], []
    for span in _spans(grid, panel):
        text, first = _set(grid, Cell(grid.groups[span[0]])), panel.index(span[0]) + 1
        heads.append(rf"\multicolumn{{{len(span)}}}{{c}}{{{text}}}" if text or span[1:] else "")
        rules += [rf"\cmidrule(lr){{{first}-{first + len(span) - 1}}}"] * bool(text)
    yield " & ".join(heads) + r" \\"
    yield " ".join(rules)


def _line(grid: Grid, cells: Sequence[Cell]) -> str:
    return " & ".join(_set(grid, cell) for cell in cells) + r" \\"


def _set(grid: Grid, cell: Cell) -> str:
    if cell.number and re.fullmatch(r"[-<]?[\d.,]*(e[+-]\d+)?|-?inf", cell.text):
        text = _number(cell.text)
    elif _ems(cell) > _widest(grid):
        width = _widest(grid) / 1.07  # an em of the smallest type is that much wider
        text = rf"\parbox[t]{{{width:.1f}em}}{{\raggedright {_breakable(cell.text)}\strut}}"
    else:
        text = _escaped(cell.text)
    if cell.best:
        text = rf"\textbf{{\boldmath{text}}}" if "$" in text else rf"\textbf{{{text}}}"
    return text + _MARKS[cell.mark]


def _number(text: str) -> str:
    if text == "-":
        return "--"
    digits, _, power = text.replace("inf", r"\infty").partition("e")
    if power:
        return rf"${digits}\times10^{{{int(power)}}}$"
    return digits if digits[:1].isdigit() else f"${digits}$".replace("<", "{<}")


def _escaped(text: str) -> str:
    return re.sub(r"(?<=-)(?=-)|(?<=[!?])(?=`)", "{}", text.translate(_ESCAPES))  # no ligatures


def _breakable(text: str) -> str:
    """A long name may also break after its punctuation, and anywhere if it has too little."""

    def word(whole: str) -> str:
        if len(whole) <= _LONGEST_WORD:
            return _escaped(whole)
        pieces = re.findall(r"[^,:=_/(-]{0,11}[,:=_/(-]|.{1,11}", whole)
        return r"\allowbreak{}".join(map(_escaped, pieces))

    return " ".join(map(word, text.split(" ")))
