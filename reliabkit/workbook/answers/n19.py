"""The key to notebook 19. No answer here sorts by Smith's ratio, or sums the steps of a curve."""

from itertools import combinations

import sympy

from reliabkit.assets import removal_loss
from reliabkit.papers import asset_centrality
from reliabkit.workbook.matching import Answer


def _three_stations() -> float:
    """The dry share, added up day by day."""
    return sum(0.34 if day < 6 else 0.08 for day in range(10))


def _least_loss(shares: list[float], times: list[float]) -> float:
    """Each repair waits for itself. Of each pair, one also waits for the other: the cheaper way."""
    jobs = list(zip(shares, times, strict=True))
    waits = (min(w * other_t, other_w * t) for (w, t), (other_w, other_t) in combinations(jobs, 2))
    return sum(w * t for w, t in jobs) + sum(waits)


def _two_breaks_in_series() -> sympy.Expr:
    """The share for which a wait of t_k costs as much as the other's wait for both breaks."""
    t_i, t_j, t_k, w_k = sympy.symbols("t_i t_j t_k w_k", positive=True)
    return w_k * (t_i + t_j) / t_k


def _days_to_match_asset_3() -> float:
    """From the loss on removing each asset, and not from its centrality."""
    others = removal_loss(asset_centrality.example())
    return float(5 * (1 + others[3]) / (1 + others[2]))


ANSWERS = {
    1: Answer(_three_stations, "The hill is a part of the 34%. Who gets water on each day?"),
    2: Answer(
        lambda: _least_loss,
        "Sort by share over time, highest first. A repair also waits for all those before it.",
        cases=[
            ([0.3], [4]),
            ([0.5, 0.2], [10, 1]),
            ([0.1, 0.6], [1, 2]),
            ([0.1, 0.2, 0.1], [1, 2, 1]),
            ([0, 0.3, 0.05, 0.4, 0.25], [0.5, 6, 0.5, 13.5, 2]),
        ],
    ),
    3: Answer(_two_breaks_in_series, "Write the loss with the district first, and with it last."),
    4: Answer(_days_to_match_asset_3, "An outage costs the asset's own service too: T (1 + c)."),
}
