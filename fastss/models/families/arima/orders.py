"""The orders of a model: which a user may give, and how they are written."""

from numbers import Integral
from typing import Any, NamedTuple

from fastss.errors import InputError
from fastss.kernels.arima.state import Form

_MOST_COEFFICIENTS = 50  # in one factor
_MOST_DIFFERENCES = 3  # of one kind

Order = tuple[int, int, int]

FACTORS = {"ar": -1, "ma": 1, "sar": -1, "sma": 1}  # R's names, and their signs in a polynomial


def checked_order(name: str, order: Any) -> Order | None:
    """Three whole numbers within the limits, as a tuple."""
    if order is None:
        return None
    parts = order if isinstance(order, tuple | list) else ()
    whole = all(isinstance(part, Integral) and not isinstance(part, bool) for part in parts)
    if len(parts) != 3 or not whole or min(parts) < 0:
        raise InputError(
            f"{name} must be three whole numbers of at least 0, such as {name}=0/1/1 "
            f"or (0, 1, 1) in Python, not {order!r}"
        )
    ar, differences, ma = map(int, parts)
    if max(ar, ma) > _MOST_COEFFICIENTS or differences > _MOST_DIFFERENCES:
        raise InputError(
            f"{name}={ar}/{differences}/{ma} is too high: the limit is "
            f"{_MOST_COEFFICIENTS}/{_MOST_DIFFERENCES}/{_MOST_COEFFICIENTS}"
        )
    return ar, differences, ma


class Orders(NamedTuple):
    """One model. It prints as R writes it."""

    p: int
    q: int
    P: int
    Q: int
    constant: int
    d: int
    D: int
    m: int

    @property
    def form(self) -> Form:
        return Form(self.p, self.q, self.P, self.Q, self.constant)

    @property
    def lag(self) -> int:
        """How far back the model reaches."""
        return max(self.p + self.d + self.m * (self.P + self.D), self.q + self.m * self.Q)

    @property
    def constant_name(self) -> str | None:
        return {0: "mean", 1: "drift"}.get(self.d + self.D)

    @property
    def parameters(self) -> list[str]:
        orders = dict(zip(FACTORS, self.form, strict=False))
        names = [f"{name}{i + 1}" for name, order in orders.items() for i in range(order)]
        return [*names, self.constant_name] if self.constant and self.constant_name else names

    def __str__(self) -> str:
        text = f"ARIMA({self.p},{self.d},{self.q})"
        if self.P or self.D or self.Q:
            text += f"({self.P},{self.D},{self.Q})[{self.m}]"
        if self.constant:
            text += " with drift" if self.d + self.D else " with non-zero mean"
        return text
