"""The largest requests that fastss takes on. Each is checked before memory is taken."""

from fastss.errors import InputError, whole_number

MOST = {"horizon": 1_000_000, "season_length": 1_000_000, "windows": 100_000, "step": 1_000_000_000}
MOST_NUMBERS = 2_000_000_000  # of one kind, in one run: 16 GB


def bounded(name: str, value: object) -> int:
    """The count of this name, as a whole number from 1 to its limit."""
    if (count := whole_number(name, value)) > MOST[name]:
        raise InputError(f"{name} is {count:,}, and the limit is {MOST[name]:,}: lower it")
    return count


def check_size(what: str, numbers: float, remedy: str) -> None:
    if numbers > MOST_NUMBERS:
        raise InputError(
            f"{what} would be {int(numbers):,} numbers ({int(numbers) * 8 // 10**9:,} GB), and "
            f"the limit is {MOST_NUMBERS:,}: {remedy}"
        )
