"""Methods that move in one factor of a product at a time."""

from itertools import count, cycle

import numpy as np

from ..showing import as_list, as_result, last_point, records
from .common import faulty, right, search

PRODUCTS = ["box", "product"]


def blocks_of(polytope):
    """The coordinates of each factor. A box is a product of intervals."""
    sizes = [1] * polytope.n if polytope.kind == "box" else [factor.n for factor in polytope.factors]
    return np.split(np.arange(polytope.n), np.cumsum(sizes)[:-1])


def direction(problem, x, block):
    """The block's Frank-Wolfe direction. The oracle of a product answers for each factor apart."""
    d = np.zeros(problem.n)
    d[block] = (problem.lmo(problem.grad(x)) - x)[block]
    return d


@right(records, polytopes=PRODUCTS)
def random_block_schedule(problem, x):
    """The block-coordinate method of Lacoste-Julien and others, with steps 2n / (t + 2n)."""
    blocks, rng = blocks_of(problem.polytope), np.random.default_rng(6)
    n = len(blocks)
    for t in count():
        x = x + 2 * n / (t + 2 * n) * direction(problem, x, blocks[rng.integers(n)])
        yield x


@right(as_list, "line-search", polytopes=PRODUCTS, stops=True)
def random_block_search(problem, x):
    """The block-coordinate method of Lacoste-Julien and others, with line search and the global generator."""
    blocks = blocks_of(problem.polytope)
    while True:
        x = search(problem, x, direction(problem, x, blocks[np.random.randint(len(blocks))]))
        yield x


@right(last_point, polytopes=PRODUCTS)
def cyclic_block_schedule(problem, x):
    """The cyclic block method of Beck, Pauwels and Sabach, one block a step, by 2 / (k + 2) in sweep k."""
    blocks = blocks_of(problem.polytope)
    for k in count():
        for block in blocks:
            x = x + 2 / (k + 2) * direction(problem, x, block)
            yield x


@right(as_result, "line-search", polytopes=PRODUCTS, stops=True)
def permuted_block_search(problem, x):
    """The block method of Beck, Pauwels and Sabach with line search, in a new random order each sweep."""
    blocks, rng = blocks_of(problem.polytope), np.random.default_rng(7)
    while True:
        for i in rng.permutation(len(blocks)):
            x = search(problem, x, direction(problem, x, blocks[i]))
            yield x


@faulty(as_list, "line-search", polytopes=PRODUCTS)
def cyclic_sweep_misses_last_block(problem, x):
    """The sweep ends one block early, so the last of several blocks is never visited"""
    blocks = blocks_of(problem.polytope)
    for block in cycle(blocks[:-1] or blocks):
        x = search(problem, x, direction(problem, x, block))
        yield x
