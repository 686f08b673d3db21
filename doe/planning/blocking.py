"""Sharing given runs among blocks, so that the blocks disturb the terms as little as possible."""

import numpy as np

from robustline.doe.arrays.coding import Ints
from robustline.doe.planning.contrasts import ROUNDING
from robustline.doe.ratios import Floats

_STARTS = 30


def shared_out(matrix: Floats, blocks: int, random: np.random.Generator) -> Ints:
    """Each run's block, from 0, for a model matrix. The blocks' sizes differ by at most one.

    Runs are swapped until no swap brings the blocks nearer to being orthogonal to the terms, as
    Cook and Nachtsheim (1989) do. Of several starts, the one that loses least information is kept.
    """
    basis, sizes, _ = np.linalg.svd(matrix - matrix.mean(axis=0), full_matrices=False)
    basis = basis[:, sizes > ROUNDING]
    hat = basis @ basis.T
    starts = [random.permutation(len(matrix)) % blocks for _ in range(_STARTS)]
    found = [_swapped(hat, start) for start in starts]
    return found[_first_lowest(-np.array([_information_kept(hat, one) for one in found]))]


def _swapped(hat: Floats, block: Ints) -> Ints:
    """Lower the sum, over the blocks, of the squares of the terms' totals within the block."""
    distances = hat.diagonal()[:, None] + hat.diagonal() - 2 * hat
    while True:
        # The product of the totals of run i's block with run j.
        totals = (np.eye(block.max() + 1)[block].T @ hat)[block]
        one_way = totals - totals.diagonal()[:, None]
        changes = one_way + one_way.T + distances
        i, j = divmod(_first_lowest(changes.ravel()), len(block))
        if changes[i, j] > -ROUNDING:
            return block
        block[[i, j]] = block[[j, i]]


def _information_kept(hat: Floats, block: Ints) -> float:
    """The determinant of the terms' information with the blocks, over that without them."""
    members = np.eye(block.max() + 1)[block] / np.sqrt(np.bincount(block))
    return float(np.linalg.det(np.eye(members.shape[1]) - members.T @ hat @ members))


def _first_lowest(values: Floats) -> int:
    """Rounding must not choose between equal values."""
    return int(np.argmax(values < values.min() + ROUNDING / 2))
