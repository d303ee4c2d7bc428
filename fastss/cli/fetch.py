"""fastss fetch"""

from typing import Annotated

from typer import Argument

from fastss.cli import options as flag


def fetch(
    data: Annotated[str, Argument(metavar="DATA", help="m4, or one frequency such as m4-hourly.")],
    data_dir: flag.DataDir = None,
) -> None:
    """Download the M4 files, and check them against their checksums.

    Files that are already there are kept. FASTSS_M4_URL names a mirror that has the folders
    Train/ and Test/.
    """
    from fastss.data.competitions import fetch as downloads
    from fastss.data.competitions.catalogue import m4_folder
    from fastss.report.progress import progress_bar

    folder = m4_folder(data_dir)
    for file in downloads.files_of(data):
        with progress_bar(file) as progress:
            downloads.fetch(file, folder, progress)
    print(folder)
