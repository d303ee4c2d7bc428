"""Matrix products that give each series the same bits, whatever the other series. BLAS does not."""

import numpy as np

from fastss.kernels.jit import kernel
from fastss.panel import Floats


def product(left: Floats, right: Floats) -> Floats:
    """left @ right, for two stacks of matrices."""
    result = np.zeros((*left.shape[:2], right.shape[2]))
    _add_products(np.ascontiguousarray(left), np.ascontiguousarray(right), result)
    return result


def dense(inputs: Floats, table: Floats) -> Floats:
    """inputs @ table[:-1] + table[-1]."""
    return product(inputs[None], table[None, :-1])[0] + table[-1]


@kernel
def _add_products(left: Floats, right: Floats, result: Floats) -> None:
    for matrix in range(left.shape[0]):
        for i in range(left.shape[1]):
            for k in range(left.shape[2]):
                x = left[matrix, i, k]
                for j in range(right.shape[2]):
                    result[matrix, i, j] += x * right[matrix, k, j]
