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
        "  seasonal        auto, multiplicative, additive or none\n"
        "  drift           free or nonnegative\n"
        "  form            error, trend and season, as in AAdN or MNM; Z chooses\n"
        "  bounds          narrow, or usual as in R's ets\n"
        "  order           p/d/q, as in 1/1/1; by default it is chosen\n"
        "  seasonal_order  P/D/Q, as in 0/1/1\n"
        "  constant        true or false: a mean, or a drift\n"
        "  seed            of the random start\n"
        "  season_length   (every model) its own, in place of the data's\n"
        "  floor           (every model) the lowest forecast or bound, or none"
    )


def datasets(data_dir: flag.DataDir = None) -> None:
    """List the competition data sets, and which are on disk."""
    from fastss.data.competitions.catalogue import CATALOGUE, COMPETITIONS, available, folder_of

    width = max(map(len, CATALOGUE))
    print(f"{'data set':<{width}}{'series':>8}{'horizon':>9}{'season':>8}  status")
    for name, entry in CATALOGUE.items():
        sizes = f"{entry.series:>8}{entry.horizon:>9}{entry.season_length:>8}"
        print(f"{name:<{width}}{sizes}  {'ready' if available(name, data_dir) else 'not fetched'}")
    print(f"\n{', '.join(COMPETITIONS)}: each names all its data sets at once.")
    print("`fastss fetch NAME` downloads a data set. Files are looked for in")
    print(f"  {folder_of('m4', data_dir)}\n  {folder_of('monash', data_dir)}")
