"""fastss run"""

from functools import partial
from typing import Annotated, Any

from typer import Argument

from fastss.cli.contest import contest
from fastss.cli.options import flags_of


@flags_of(contest)
def run(
    data: Annotated[
        list[str], Argument(metavar="DATA...", help="Data sets (see `fastss datasets`) or files.")
    ],
    **flags: Any,
) -> None:
    """Score models on a competition, or on your own data.

    Without -m, the seven core models run. From a file, the last H values of each series are
    held out.

    \b
    fastss run m3-yearly
    fastss run m3 -m theta-kf -m my_models.py:holt --significance
    fastss run sales.csv --horizon 6 --windows 3 --level 95
    fastss run m4-monthly -m mine.py:pooled:scope=dataset --quantiles deciles --metric rmsse
    """
    from fastss.api.compete import compete

    contest(partial(compete, data), **flags)
