"""Sample the damage of each event, and add up the losses of supply.

This module draws which parts fail. `reliabkit.customers.sampling.count_batch` then finds who is
cut off, as it does for independent failures.

Notes
-----
Each event is sampled `events.draws` times, and those samples share its weight, so that the weights
of all samples sum to 1. If the events' weights differ, everything is also summed with their
squares, which `reliabkit.hazard.intervals` needs.

Beyond the cost of drawing the shaking, a sample takes time linear in the size of the network.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliabkit.connectivity.sampling.kernels import ALL
from reliabkit.core.sampling import Batch, generator, in_batches
from reliabkit.core.threads import one_blas_thread
from reliabkit.customers.sampling import SupplyArcs, count_batch
from reliabkit.hazard.coupling import Coupling, rows_of_parts
from reliabkit.hazard.events import Events, by_network
from reliabkit.hazard.exposure import Exposure, pack_bits
from reliabkit.hazard.groups import Cause
from reliabkit.hazard.intervals import Weights
from reliabkit.hazard.isolation import Isolation

_VALUES = 1 << 21  # sites times samples in a batch, which then takes some milliseconds
_MOST_VALUES = 1 << 26  # in the batches of all threads together, which then take about 700 MB


class Tally(NamedTuple):
    """What the samples found.

    `cut_off` and the gains are sums over the samples, with a leading axis for
    `Weights.of_samples`. Gains have two rows: the demand that repairing a part alone would restore,
    and its square.
    """

    losses: np.ndarray  # by sample: the unserved demand
    through: np.ndarray  # by sample: the part of that which comes through needs, if there are any
    cut_off: np.ndarray  # by node
    gains: np.ndarray  # by part of the network's `SupplyArcs`
    second_gains: np.ndarray  # by part of the second network's
    damage: np.ndarray | None = (
        None  # if kept: a row of bits for each link and node of each network
    )


def tally(
    arcs: SupplyArcs,
    coupling: Coupling | None,
    isolation: Isolation | None,
    exposures: Sequence[Exposure],
    events: Events,
    weights: Weights,
    causes: Sequence[Cause],
    seed: int,
    keep_damage: bool = False,
) -> Tally:
    """Sample all the events, a batch at a time on all cores."""
    networks = [arcs, coupling.second] if coupling else [arcs]
    rows = [np.array(rows_of_parts(each)) for each in networks]
    cause_q = np.array([q for _, q in causes]).reshape(-1, 1)
    cause_of = np.array([k for k, (links, _) in enumerate(causes) for _ in links], int)
    members = np.array([link for links, _ in causes for link in links], int)

    def draw_damage(batch: Batch) -> list[np.ndarray]:
        random = generator(seed, 1, batch.number, bits=np.random.SFC64)
        shaking = by_network(exposures, events.draw(batch, random))
        # Damage has a row for each link, one for each node, and a last that never fails.
        damage = [np.zeros((each[-1] + 1, -(-batch.size // 64)), np.uint64) for each in rows]
        for down, exposure, logs in zip(damage, exposures, shaking, strict=True):
            down[exposure.fragility.indices] = exposure.draw(logs, random)
        happened = pack_bits(random.random((len(causes), batch.size)) < cause_q)
        np.bitwise_or.at(damage[0], members, happened[cause_of])
        return damage

    def run(batch: Batch) -> Tally:
        damage, samples = draw_damage(batch), slice(batch.first, batch.first + batch.size)
        states = [np.ascontiguousarray(~down[k].T) for down, k in zip(damage, rows, strict=True)]
        counts = [
            _count(arcs, coupling, isolation, states, each[samples]) for each in weights.of_samples
        ]
        return Tally(
            losses=counts[0].losses,
            through=counts[0].through,
            cut_off=np.array([each.cut_off for each in counts]),
            gains=np.array([each.gains for each in counts]),
            second_gains=np.array([each.second_gains for each in counts]),
            damage=np.vstack([down[:-1] for down in damage]) if keep_damage else None,
        )

    # Each batch has its own random stream, so another size would change every seeded result.
    values = len(events.logs) + len(causes) + 1
    size = 64 * min(max(_VALUES // (64 * values), 4), 256)
    threads = max(_MOST_VALUES // (size * values), 1)
    losses, through, kept = [], [], []
    cut_off = gains = second_gains = np.zeros(())
    with one_blas_thread():
        for found in in_batches(run, len(weights.of_samples[0]), size, "Sampling events", threads):
            losses.append(found.losses)
            through.append(found.through)
            cut_off = cut_off + found.cut_off
            gains = gains + found.gains
            second_gains = second_gains + found.second_gains
            if found.damage is not None:
                kept.append(found.damage)
    bits = np.hstack(kept) if kept else None  # only the last batch ends within a word
    return Tally(
        np.concatenate(losses), np.concatenate(through), cut_off, gains, second_gains, bits
    )


def _count(
    arcs: SupplyArcs,
    coupling: Coupling | None,
    isolation: Isolation | None,
    states: list[np.ndarray],
    weights: np.ndarray,
) -> Tally:
    """The tally of one batch under one set of weights, and so without the leading axis."""
    intact = states[0]
    working = isolation.shut(intact) if isolation else intact
    coupled = coupling.apply(working, states[1], weights) if coupling else None
    if coupled:
        working = coupled.working
    losses, cut_off, gains = count_batch(arcs, working, weights, repairs=not isolation)
    if isolation:
        met = coupled.met if coupled else np.full_like(intact, ALL)
        gains = isolation.gains(intact, met, working, weights)
    elif coupling and coupled:
        gains[:, coupling.parts] = coupled.own_gains  # a repair does not meet the part's need
    if coupled:
        return Tally(losses, coupled.through, cut_off, gains, coupled.second_gains)
    return Tally(losses, np.zeros(0), cut_off, gains, np.zeros((2, 0)))
