"""fastss models and fastss datasets"""

from fastss.cli import options as flag


def models() -> None:
    """List the built-in models and their options."""
    from fastss.models.builtin import BUILTIN

    print(f"{'model':<19}{'what it is':<41}options")
    for name, entry in BUILTIN.items():
        print(f"{name:<19}{entry.summary:<41}{', '.join(entry.options)}".rstrip())
    print(
        "\nThe first seven are the core models, which `fastss run` takes by default.\n"
        "Pass options as in -m theta-kf:drift=nonnegative,seasonal=none\n"
        "  seasonal       auto, multiplicative, additive or none\n"
        "  drift          free or nonnegative\n"
        "  form           error, trend and season, as in AAdN or MNM; Z chooses\n"
        "  seed           of the random start\n"
        "  season_length  (every model) its own, in place of the data's"
    )


def datasets(data_dir: flag.DataDir = None) -> None:
    """List the competition data sets, and which are on disk."""
    from fastss.data.competitions.catalogue import CATALOGUE, available, m4_folder

    print(f"{'data set':<19}{'series':>7}{'horizon':>9}{'season':>8}  status")
    for name, entry in CATALOGUE.items():
        status = "ready" if available(name, data_dir) else "needs `fastss fetch m4`"
        print(f"{name:<19}{entry.series:>7}{entry.horizon:>9}{entry.season_length:>8}  {status}")
    print("\nm1, m3, m4 and tourism name all their frequencies at once.")
    print(f"M4 files are looked for in {m4_folder(data_dir)}")
