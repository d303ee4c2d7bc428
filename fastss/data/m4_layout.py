"""The layout of the M4 files: a header, then one series a row, padded to the longest."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.files import blocks, damaged
from fastss.errors import InputError
from fastss.panel import Panel


def read_rows(path: str | Path) -> Panel:
    """Read a block of rows at a time, so that the padding never takes memory."""
    path = Path(path)
    ids: list[str] = []
    values, lengths = [], []
    for number, lines in enumerate(_line_blocks(path)):
        rows = [_unpadded(line, path) for line in lines[number == 0 :] if line.strip()]
        cells = pc.split_pattern(pa.array([row for _, row in rows], pa.binary()), b",")
        flat = cells.flatten()
        flat = pc.if_else(pc.is_in(flat, pa.array([b"", b"NA"])), None, flat)
        try:
            values.append(flat.cast(pa.float64()).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid as error:
            raise damaged(path, error) from None
        lengths.append(np.diff(cells.offsets))
        ids += [name for name, _ in rows]
    if not ids:
        raise InputError(f"{path.name} holds no series: check that it is the right file")
    if len(set(ids)) < len(ids):
        raise InputError(f"id {Counter(ids).most_common(1)[0][0]!r} is repeated: rename one")
    return Panel.from_lengths(np.concatenate(values), np.concatenate(lengths), ids)


def _line_blocks(path: Path) -> Iterator[list[bytes]]:
    rest = b""
    for block in blocks(path):
        *lines, rest = (rest + block).split(b"\n")
        yield lines
    yield [rest]


def _unpadded(line: bytes, path: Path) -> tuple[str, bytes]:
    name, _, cells = line.partition(b",")
    stop = cells.find(b",", len(cells.rstrip(b',"NA\r')))
    cells = cells[:stop] if stop >= 0 else cells
    return name.strip(b'"').decode(errors="replace"), cells.translate(None, b'"\r')
