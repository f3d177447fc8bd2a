"""The bookkeeping of active sets that the scripts share. None of it is faulty."""

import numpy as np


def index_of(atoms, vertex):
    """Where the vertex is listed, or None."""
    return next((i for i, atom in enumerate(atoms) if np.array_equal(atom, vertex)), None)


def with_vertex(atoms, weights, vertex, amount):
    """The rows and weights after adding an amount to the weight of a vertex, listed or not."""
    i = index_of(atoms, vertex)
    if i is None:
        return np.vstack([atoms, vertex]), np.append(weights, amount)
    return atoms, weights + amount * (np.arange(len(weights)) == i)


def away_cap(weights, i):
    """w / (1 - w), with 1 - w summed from the other weights because w may round to 1."""
    return weights[i] / np.delete(weights, i).sum()
