from pandas.testing import assert_frame_equal


def assert_same(one, other, timed=False):
    for table in "forecasts", "scores", "failures", "by_horizon", "summary":
        frames = (
            getattr(r, table)().drop(columns=[] if timed else ["seconds"], errors="ignore")
            for r in (one, other)
        )
        assert_frame_equal(*frames, check_exact=True)
    assert one.notes == other.notes
