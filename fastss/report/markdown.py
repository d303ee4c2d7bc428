"""A table in Markdown, as GitHub and Pandoc read it. Users' names stay text."""

import re

from fastss.report.grid import Cell, Grid

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def markdown(grid: Grid) -> str:
    """Markdown has one row of headings, so a column's group joins its heading."""
    groups = grid.groups or [""] * len(grid.heads)
    heads = [
        _escaped(f"{group} {head.text}" if group else head.text)
        for group, head in zip(groups, grid.heads, strict=True)
    ]
    rule = ["---:" if head.number else "---" for head in grid.heads]
    body = ([_set(cell) for cell in row] for row in grid.rows)
    table = "".join(f"| {' | '.join(row)} |\n" for row in [heads, rule, *body])
    return table + (f"\n{_escaped(grid.note)}\n" if grid.note else "")


def _set(cell: Cell) -> str:
    text = _escaped(cell.text)
    if cell.number and (power := re.fullmatch(r"(.*\d)e([+-]\d+)", text)):
        text = f"{power[1]} × 10{str(int(power[2])).translate(_RAISED)}"
    # After ** a dagger or a star is punctuation, so the bold still closes.
    return (f"**{text}**" if cell.best else text) + _escaped(cell.mark)


def _escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\|`*\[\]~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
