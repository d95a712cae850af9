"""Crude Monte Carlo, 64 samples to a machine word."""

from math import sqrt

import numpy as np

from reliabkit.connectivity.sampling.arcs import Arcs
from reliabkit.connectivity.sampling.batches import Seed, generator, in_batches
from reliabkit.connectivity.sampling.kernels import sample_failures
from reliabkit.connectivity.sampling.result import Estimate
from reliabkit.intervals import binomial_interval
from reliabkit.parallel import compiled

_WORK = 1 << 20  # arcs and nodes visited in a batch: some milliseconds


def solve(arcs: Arcs, samples: int, seed: Seed, confidence: float) -> Estimate:
    """The share of samples that work, with Clopper and Pearson's interval."""
    failures = count_failures(arcs, samples, seed)
    R, U = (samples - failures) / samples, failures / samples
    for_R, for_U = (
        binomial_interval(count, samples, confidence) for count in (samples - failures, failures)
    )
    return Estimate(R, U, sqrt(R * U / samples), for_R, for_U, "crude", samples)


def count_failures(arcs: Arcs, samples: int, seed: Seed) -> int:
    """In how many of `samples` states some terminal is cut off."""
    compiled(sample_failures)  # here, so that the threads share one compilation

    def count(size: int, seed: Seed) -> int:
        states = np.empty((1, len(arcs.p)), np.uint64)
        return int(np.count_nonzero(bits(failures(arcs, arcs.p, arcs.q, size, seed, states), size)))

    return sum(in_batches(count, samples, batch_size(arcs), seed, "Sampling"))


def batch_size(arcs: Arcs) -> int:
    """Samples in a batch: few enough to bound the memory, and for Ctrl-C to be heard."""
    return 64 * min(max(_WORK // (arcs.size + len(arcs.p)), 1), 4096)


def failures(
    arcs: Arcs, p: np.ndarray, q: np.ndarray, samples: int, seed: Seed, states: np.ndarray
) -> np.ndarray:
    """Words whose bits say which samples fail, when the parts have the chances `p` and `q`."""
    stream = generator(seed).bit_generator.state["state"]["state"]
    failed = np.empty(-(-samples // 64), np.uint64)
    network = arcs.forward, arcs.order, arcs.root, arcs.terminals
    compiled(sample_failures)(*network, p, q, stream, states, failed)
    return failed


def bits(words: np.ndarray, count: int) -> np.ndarray:
    """The first `count` bits of `words`, as booleans."""
    octets = words.astype("<u8", copy=False).view(np.uint8)
    return np.unpackbits(octets, count=count, bitorder="little").view(bool)
