"""The table layouts, in the order in which they are tried."""

from collections.abc import Callable

from fastss.data.cells.table import Table
from fastss.data.dataset import Dataset
from fastss.data.options import ReadOptions
from fastss.data.tables.layouts import folded, long, rows, wide
from fastss.data.tables.nested import unnested
from fastss.data.tables.roles import Roles, given_roles
from fastss.errors import one_of

# Each gives None, and leaves the table as it is, if the table or `options.layout` is not its own.
LAYOUTS: dict[str, Callable[[Table, Roles, ReadOptions], Dataset | None]] = {
    "folded": folded.read,
    "rows": rows.read,
    "long": long.read,
    "wide": wide.read,
}


def to_dataset(table: Table, options: ReadOptions) -> Dataset:
    """The series of a table, in the first layout that fits it."""
    if options.layout is not None:
        one_of("layout", options.layout, LAYOUTS)
    if options.time_col is None and options.id_col is None and options.layout in (None, "wide"):
        table = unnested(table)
    given = given_roles(table, options)
    for read in LAYOUTS.values():
        if (dataset := read(table, given, options)) is not None:
            return dataset
    raise table.error(f"the table is not in the {options.layout} layout: leave that option out")
