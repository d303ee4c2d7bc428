"""The least-squares line from which M4's benchmarks start."""

from fastss.kernels.jit import kernel
from fastss.kernels.lanes import is_observed
from fastss.panel import Floats, Ints


@kernel
def fit_lines(values: Floats, offsets: Ints, most: int, lines: Floats) -> None:
    """Fill the rows of `lines` with each series' mean, intercept and slope.

    They are of its first `most` observations, at the times t = 1, 2, …
    """
    for series in range(lines.shape[1]):
        y = values[offsets[series] : offsets[series + 1]]
        n = count = 0
        y_sum = t_sum = 0.0
        while n < y.size and count < most:
            if is_observed(y[n]):
                count += 1
                y_sum += y[n]
                t_sum += n + 1
            n += 1
        mean, middle = y_sum / count, t_sum / count

        products = squares = 0.0
        for i in range(n):
            if is_observed(y[i]):
                centred = i + 1 - middle
                products += centred * (y[i] - mean)
                squares += centred * centred
        slope = products / squares
        lines[0, series] = mean
        lines[1, series] = mean - slope * middle
        lines[2, series] = slope
