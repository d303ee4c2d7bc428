"""Models made of other models: a labelled competitor, and a combination."""

from dataclasses import dataclass, field, replace

import numpy as np

from fastss.models.base import Model, Prediction, Request
from fastss.panel import Panel


class Wrapper(Model):
    """Runs wherever its most demanding part must."""

    inner: Model

    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    @property
    def compiled(self) -> bool:  # type: ignore[override]
        return all(part.compiled for part in self.parts())

    @property
    def trivial(self) -> bool:  # type: ignore[override]
        return all(part.trivial for part in self.parts())

    @property
    def sees_dataset(self) -> bool:  # type: ignore[override]
        return any(part.sees_dataset for part in self.parts())

    @property
    def revision(self) -> int:  # type: ignore[override]
        return 1 + sum(part.revision - 1 for part in self.parts())

    @property
    def chunk_size(self) -> int:  # type: ignore[override]
        return min(part.chunk_size for part in self.parts())


@dataclass(frozen=True, repr=False)
class Competitor(Wrapper):
    """A model as users hold it. `spec` spells it with its options; `label` heads its results."""

    inner: Model
    spec: str
    label: str = field(compare=False)
    season_length: int | None = None  # its own, in place of the data's
    floor: float | None = None  # the user's; minus infinity if they asked for none
    own_revision: int = 1  # of a built-in model
    argument: str | None = field(default=None, compare=False)  # to -m, if text can name it

    def __repr__(self) -> str:
        return f"<fastss model {self.label}>"

    @property
    def revision(self) -> int:  # type: ignore[override]
        return self.own_revision + self.inner.revision - 1

    def predict(self, panel: Panel, request: Request) -> Prediction:
        return self._predict(panel, request)  # the inner model makes the checks

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        own = replace(
            request,
            season_length=self.season_length or request.season_length,
            own_floor=request.own_floor and self.floor is None,
            label=self.label,
        )
        return self.floored(self.inner.predict(panel, own))

    def floored(self, prediction: Prediction) -> Prediction:
        if self.floor is not None:
            for matrix in prediction.matrices:
                np.maximum(matrix, self.floor, out=matrix)
        return prediction


@dataclass(frozen=True)
class Combination(Wrapper):
    """The mean or median of the members' forecasts, and of their quantiles.

    Where a member fails, so does the combination: it never turns into another model unseen.
    """

    members: tuple[Model, ...]
    how: str = "mean"

    def parts(self) -> tuple[Model, ...]:
        return self.members

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        found = [member.predict(panel, request) for member in self.members]
        whole = Prediction.blank(len(panel), request)
        for target, *sources in zip(whole.matrices, *(p.matrices for p in found), strict=True):
            target[:] = self._combine(sources)
        if whole.quantiles:  # a user's model among the members may give crossed ones
            ordered = np.sort(list(whole.quantiles.values()), axis=0)
            whole.quantiles = dict(zip(whole.quantiles, ordered, strict=True))
        for member, prediction in reversed(list(zip(self.members, found, strict=True))):
            name = f"{member.label}: " if isinstance(member, Competitor) else ""
            whole.failures |= {row: name + why for row, why in prediction.failures.items()}
            whole.notes[:0] = [name + note for note in prediction.notes]
            whole.trace = whole.trace if prediction.trace is None else prediction.trace
        if all("fitted" in prediction.paths for prediction in found):
            whole.paths["fitted"] = self._combine([p.paths["fitted"] for p in found])
        return whole

    def _combine(self, arrays: list[np.ndarray]) -> np.ndarray:
        # np.mean would sum in another order for a single forecast than for many.
        return (
            np.median(arrays, axis=0)
            if self.how == "median"
            else sum(arrays[1:], arrays[0]) / len(arrays)
        )
