import pandas as pd

from fastss.records import Run


def standings(run: Run) -> pd.DataFrame:
    return pd.DataFrame(columns=["dataset", "model"])
