"""Array types, and helpers for rows of different lengths."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges [start, start + count), laid end to end."""
    values = (starts - offsets(counts)).repeat(counts)
    values += np.arange(len(values))
    return values


def spread(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For each item of `ranges`: which range it belongs to, and its value."""
    return np.arange(len(counts)).repeat(counts), ranges(starts, counts)


def offsets(counts: Ints) -> Ints:
    ends: Ints = counts.cumsum()
    return ends - counts


def where(flags: Bools) -> Ints:
    """To index with this is several times faster than to index with the flags."""
    return flags.nonzero()[0]


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values begins."""
    changes = np.empty(len(values), np.bool_)
    changes[:1] = True
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    return where(changes)


def runs(values: Ints) -> tuple[Ints, Ints]:
    """Where each run of equal values begins, and its length."""
    starts = run_starts(values)
    return starts, np.concatenate((starts[1:], (len(values),))) - starts


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of keys that are not negative.

    numpy has a radix sort for 16 bits. Past that it sorts plain numbers ten times faster, so each
    index rides in the low bits of its key.
    """
    bits = len(keys).bit_length()
    if len(keys) < 500 or (key_bits := int(keys.max()).bit_length()) + bits > 63:
        return keys.argsort(kind="stable")
    if key_bits <= 16:
        return keys.astype(np.uint16).argsort(kind="stable")
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def portions(costs: Ints, budget: int) -> list[slice]:
    """Consecutive slices that each cost about `budget`, to bound the size of temporaries."""
    if costs.sum() <= budget:
        return [slice(0, len(costs))]
    bounds = [*run_starts(offsets(costs) // budget).tolist(), len(costs)]
    return [slice(*pair) for pair in pairwise(bounds)]
