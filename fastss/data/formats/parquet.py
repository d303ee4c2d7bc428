"""Parquet files, as a table."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.table import Table
from fastss.data.formats.files import damaged
from fastss.data.formats.frames import from_arrow, from_frame
from fastss.data.formats.memory import check_size, size_limit
from fastss.data.options import ReadOptions
from fastss.errors import InputError


def is_parquet(data: bytes, options: ReadOptions) -> bool:
    return data.startswith(b"PAR1")


def read_parquet(data: bytes, name: str, options: ReadOptions) -> Table:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data))
        _check_decoded_size(data, file.metadata, name)
        table = file.read()
        table.validate(full=True)
        frame = from_arrow(table)
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise damaged(name, error) from None
    return from_frame(frame, name)


def _check_decoded_size(data: bytes, metadata: Any, name: str) -> None:
    """The file states how many values it has, but not how much text its repeated ones make."""
    from pyarrow.parquet import ParquetFile

    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    size, texts = 0, []
    for at in range(metadata.num_columns):
        column, chunks = metadata.schema.column(at), [group.column(at) for group in groups]
        count = sum(chunk.num_values for chunk in chunks)
        stored = sum(chunk.total_uncompressed_size for chunk in chunks)
        size += max(count * max(column.length, 8), stored)
        encodings = " ".join(" ".join(chunk.encodings) for chunk in chunks)
        if column.physical_type == "BYTE_ARRAY" and count * stored > 2**26:
            texts.append((column.path, "DELTA" in encodings))
    check_size(name, size)
    limit, _ = size_limit()
    for path, by_prefix in texts:
        # Text that shares prefixes cannot be read as a dictionary, so it comes in small batches.
        file = ParquetFile(pa.BufferReader(data), read_dictionary=None if by_prefix else [path])
        for batch in file.iter_batches(256 if by_prefix else 2**20, columns=[path]):
            size += sum(map(_text_bytes, batch.columns))
            if by_prefix and size > limit:
                check_size(name, size, complete=False)
    check_size(name, size)


def _text_bytes(cells: pa.Array) -> int:
    if pa.types.is_dictionary(cells.type):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    if pa.types.is_struct(cells.type):
        return sum(map(_text_bytes, cells.flatten()))
    return _text_bytes(cells.values) if pa.types.is_nested(cells.type) else cells.nbytes
