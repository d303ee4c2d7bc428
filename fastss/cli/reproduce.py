"""fastss reproduce"""

import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from fastss.cli import options as flag
from fastss.errors import InputError

if TYPE_CHECKING:
    from fastss.reproduce.exhibits import Reproduction

_STUDIES = "sbrana2020, m3, m4, monash, or a part such as m4-hourly or monash-hospital"


def reproduce(
    study: Annotated[str, Argument(metavar="STUDY", help=f"{_STUDIES}.")],
    form: flag.Form = flag.Format.table,
    jobs: flag.Jobs = -1,
    data_dir: flag.DataDir = None,
) -> None:
    """Compute a published table anew, and show it beside the print.

    The exit status is 1 if any figure does not match.
    """
    from fastss.report import formats

    found = _reproduced(study.lower(), data_dir, jobs)
    wrong, checked = len(found.mismatches), len(found.checks)
    verdict = (
        f"{wrong} of {checked} figures do NOT match" if wrong else f"all {checked} figures match"
    )
    if form == "table":
        print(*_blocks(found), f"{study}: {verdict}", sep="\n\n")
    else:
        print(formats.render(found.checks, form), end="")
        logging.getLogger("fastss").info(verdict)
    if wrong:
        raise Exit(1)


def _reproduced(study: str, data_dir: flag.DataDir, jobs: int) -> "Reproduction":
    from fastss.data.competitions.catalogue import competition_of
    from fastss.reproduce.competitions import m3, m4, monash
    from fastss.reproduce.sbrana import sbrana2020

    if whole := {"sbrana2020": sbrana2020, "m3": m3}.get(study):
        return whole(jobs)
    if in_parts := {"m4": m4, "monash": monash}.get(competition_of(study)):
        return in_parts(study, data_dir, jobs)
    raise InputError(f"unknown study {study!r}: choose {_STUDIES}")


def _blocks(found: "Reproduction") -> Iterator[str]:
    from fastss.report import terminal
    from fastss.reproduce.exhibits import FIGURES

    for page in found.pages:
        if isinstance(page, str):
            yield terminal.paragraph(page)
        else:
            yield terminal.table(page.table, page.title, page.keys)
    for source in found.checks["source"].unique():
        yield terminal.paragraph(f"Source: {source}.")
    if len(found.mismatches):
        shown = found.mismatches[["dataset", "model", "measure", "horizon", *FIGURES]]
        yield terminal.table(shown, "Mismatches", keys=4)
