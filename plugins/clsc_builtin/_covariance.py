"""The square root of a covariance matrix, which turns independent draws into correlated ones."""

import numpy as np

from clsc_builtin._types import Array


def square_root(matrix: Array) -> Array:
    """Return the symmetric square root of a covariance matrix, which may be singular.

    Unlike other roots, it moves little when the matrix does. So a seed gives like draws for like
    triangles.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    root: Array = (eigenvectors * np.sqrt(eigenvalues.clip(min=0))) @ eigenvectors.T
    return root
