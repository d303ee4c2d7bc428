"""The pages of `forecast --plot` as one file."""

import io
import logging
import warnings
from typing import Any

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from fastss.report.page import pictures_page
from fastss.report.plots import style
from fastss.report.plots.outlook import Outlook, pages

_log = logging.getLogger("fastss")


def picture(outlook: Outlook, ending: str) -> bytes:
    """The content of a .png, .svg, .pdf or .html file."""
    file, drawn = io.BytesIO(), pages(outlook, ending)
    if ending == ".html":
        return pictures_page(outlook.name, drawn).encode(errors="replace")
    settings: dict[Any, Any] = style.RC | {"svg.fonttype": "none"}  # readers have more fonts
    with (
        matplotlib.rc_context(settings),
        warnings.catch_warnings(record=True) as said,
    ):
        warnings.simplefilter("always")
        if ending == ".pdf":
            with PdfPages(file) as document:
                for figure in drawn:
                    document.savefig(figure)
        else:
            drawn[0].savefig(file, format=ending[1:], dpi=150)
    if ending != ".svg" and any("Glyph" in str(warning.message) for warning in said):
        _log.warning("the font lacks letters of some names, which show as boxes: use .svg or .html")
    return file.getvalue()
