"""fastss fetch"""

from typing import Annotated

from typer import Argument

from fastss.cli import options as flag


def fetch(
    data: Annotated[
        str,
        Argument(metavar="DATA", help="m4, monash, or one of their sets, such as m4-hourly."),
    ],
    data_dir: flag.DataDir = None,
) -> None:
    """Download data sets, and check them against their checksums.

    Good files that are already there are kept. FASTSS_M4_URL and FASTSS_MONASH_URL name mirrors.
    """
    from fastss.data.competitions import fetch as downloads
    from fastss.data.competitions.catalogue import folder_of
    from fastss.report.progress import progress_bar

    name = data.lower()
    folder = folder_of(name, data_dir)
    for file in downloads.files_of(name):
        with progress_bar(file.name) as progress:
            downloads.fetch(name, file, folder, progress)
    print(folder)
