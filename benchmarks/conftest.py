"""Races: our code and a peer's on the same input, in turns, in the same run.

    def test_theta(race):
        race("theta-ssoe / statsforecast Theta", ours, peer, faster=500)

Machines are noisy, so a figure is a ratio: the median over the turns. Best times would favour the
side that is short enough to fit into a quiet moment. Every figure is printed in one table at the
end, beside its target. A missed target fails its benchmark.
"""

import time
from pathlib import Path

import numpy as np
import pytest

_ROWS = []


@pytest.fixture(scope="session")
def data_dir():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        from fastss.data.competitions.catalogue import folder_of

        folder = folder_of("m4").parent
    if not list(folder.glob("m4/Quarterly-train*")):
        pytest.skip("needs the M4 files: run `fastss fetch m4`")
    return folder


@pytest.fixture
def figure():
    """Put a figure in the table, and hold it to `at_least` or `at_most`."""

    def record(title, value, unit, *, at_least=None, at_most=None, note=""):
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        target = f">= {at_least:g}" if at_least else f"<= {at_most:g}" if at_most else ""
        _ROWS.append((title, f"{value:,.{0 if value >= 100 else 2}f} {unit}", target, met, note))
        assert met, f"{title}: {value:.3g} {unit}, and the target is {target}"

    return record


@pytest.fixture
def race(benchmark, figure):
    """Time two functions without arguments, each once untimed and then in turns.

    `faster` is the least peer/ours, and `within` the most ours/peer. `peer_share` is the share
    of the work that the peer does, where it is too slow for all. `repeat` runs ours that many
    times a turn. `note(our_result, peer_result)` describes their accuracy.
    """

    def run(
        title, ours, peer, *, faster=None, within=None, peer_share=1, turns=5, repeat=1, note=None
    ):
        results = ours(), peer()
        our_times, peer_times = [], []

        def turn():
            if len(our_times) % repeat == 0:
                peer_times.append(_timed(peer) / peer_share)

        benchmark.pedantic(
            lambda: our_times.append(_timed(ours)), setup=turn, rounds=turns * repeat
        )
        mine, theirs = np.median(np.reshape(our_times, (turns, repeat)), axis=1), peer_times
        ratio = np.median(mine / theirs)
        text = f"{np.median(mine) * 1e3:,.1f} ms, {np.median(theirs) * 1e3:,.1f} ms"
        text += f"; {note(*results)}" if note else ""
        if within:
            figure(title, ratio, "x as long", at_most=within, note=text)
        else:
            figure(title, 1 / ratio, "x faster", at_least=faster, note=text)

    return run


def _timed(function):
    started = time.perf_counter()
    function()
    return time.perf_counter() - started


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ours / peer")
    width = max((len(row[0]) for row in _ROWS), default=0)
    for title, value, target, met, note in _ROWS:
        verdict = "" if met else "MISSED  "
        terminalreporter.line(f"{title:<{width}}  {value:>17}  {target:<8}{verdict}{note}")
