"""The eigenvalues behind the epidemic threshold and the isoperimetric bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.sis.model import Groups, Matrix

_DENSE_NODES = 64
_FACTORED_NODES = 2_000
_ACCURACY = 1e-10
# Entries visited before an iteration gives up on full accuracy.
_EFFORT = 3e9


class Eigenvalue(NamedTuple):
    value: float
    converged: bool


def _products(matrix: Matrix) -> int:
    return int(np.clip(_EFFORT / (matrix.nnz + 20 * matrix.shape[0]), 100, 5_000))


def spectral_radius(links: Matrix, directed: bool, cure: Floats | None = None) -> Eigenvalue:
    """The largest eigenvalue of the links, each divided by its sender's `cure` if given."""
    if cure is not None:
        scale = sparse.diags_array(cure**-0.5)
        links = (scale @ links @ scale).tocsr()
    if directed:
        return _perron_root(links)
    return _extreme(links.dot, links.shape[0], "LA", links.max(), _products(links))


def _extreme(
    product: Callable[[Floats], Floats], size: int, which: str, scale: float, products: int
) -> Eigenvalue:
    """The size of a symmetric operator's extreme eigenvalue; 0 if that is tiny beside `scale`."""
    vector = 1 + np.random.default_rng(0).random(size)
    if np.abs(product(vector)).max() <= 1e-12 * scale:
        return Eigenvalue(0.0, True)
    if size <= _DENSE_NODES:
        dense = np.array([product(unit) for unit in np.eye(size)])
        return Eigenvalue(float(np.abs(np.linalg.eigvalsh(dense)).max()), True)
    operator = linalg.LinearOperator((size, size), lambda x: product(x) / scale, dtype=np.float64)
    # Long chains and lattices crowd their eigenvalues, and may allow only the rough pass.
    values, vectors = linalg.eigsh(operator, 1, which=which, v0=vector, tol=1e-2)
    try:
        values, _ = linalg.eigsh(
            operator, 1, which=which, v0=vectors[:, 0], tol=_ACCURACY, maxiter=products // 10
        )
    except linalg.ArpackNoConvergence:
        return Eigenvalue(float(abs(values[0]) * scale), False)
    return Eigenvalue(float(abs(values[0]) * scale), True)


def _cycles(links: Matrix) -> tuple[Matrix, Ints]:
    """The links that lie on cycles, among their own nodes, and each node's strong component."""
    _, label = csgraph.connected_components(links, connection="strong")
    arcs = links.tocoo()
    inner = label[arcs.row] == label[arcs.col]
    matrix = sparse.csr_array((arcs.data[inner], (arcs.row[inner], arcs.col[inner])), links.shape)
    kept = np.flatnonzero(np.diff(matrix.indptr))
    kept = kept[np.argsort(label[kept], kind="stable")]
    return matrix[kept][:, kept], np.unique(label[kept], return_inverse=True)[1]


def _perron_root(links: Matrix) -> Eigenvalue:
    """Iterate until Collatz and Wielandt's bounds meet, since a library's answer for a matrix
    that is not symmetric can be far off with a small residual."""
    matrix, piece = _cycles(links)
    if not len(piece):
        return Eigenvalue(0.0, True)
    firsts = np.flatnonzero(np.diff(piece, prepend=-1))

    def each(operation: np.ufunc, values: Floats) -> Array:
        return operation.reduceat(values, firsts)

    vector = np.ones(len(piece))
    small = len(piece) <= _FACTORED_NODES
    for turn in range(300 if small else _products(matrix)):
        image = matrix @ vector
        least, most = each(np.minimum, image / vector), each(np.maximum, image / vector)
        guess = each(np.add, image) / each(np.add, vector)
        if most.max() - least.max() <= _ACCURACY * most.max():
            return Eigenvalue(float(guess.max()), True)
        if small and turn >= 200:
            # Noda's inverse iteration is not slowed by long cycles.
            shifted = sparse.diags_array(most[piece] * (1 + 1e-12)) - matrix
            vector = np.abs(linalg.spsolve(shifted.tocsc(), vector))
        else:
            vector += image / guess[piece]
        vector = np.maximum(vector / each(np.maximum, vector)[piece], 1e-200)
    return Eigenvalue(float(guess.max()), False)


def isoperimetric_constant(links: Matrix, groups: Groups) -> float:
    """θ: the norm of the Laplacian less that of the links spread evenly over the pairs of each
    block, or a bound on it. With one group it is the largest |N d_av / (N − 1) − μ|."""
    indicator, sizes = groups.indicator(), groups.sizes
    blocks = (indicator.T @ (links @ indicator)).tocoo()
    pairs = sizes[blocks.row] * (sizes[blocks.col] - (blocks.row == blocks.col))
    density = sparse.csr_array((blocks.data / pairs, (blocks.row, blocks.col)), blocks.shape)
    degree = links.sum(axis=1)
    # A node's even share of links to itself cancels between the two terms of a Laplacian.
    surplus = degree - (density @ sizes)[groups.member]

    def product(vector: Floats) -> Floats:
        evened = (density @ groups.totals(vector))[groups.member]
        return np.asarray(surplus * vector - links @ vector + evened)

    theta = _extreme(product, len(degree), "LM", degree.max(), _products(links))
    # Both Laplacians have their eigenvalues between 0 and twice the highest degree.
    return theta.value if theta.converged else float(2 * degree.max())
