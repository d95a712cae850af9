"""How damage spreads among assets that depend on one another, and which assets matter most.

The model is that of Evazabadian, Jamshidi, Rezayati and Mehdizadeh, "Developing a new model for
critical assets analysis in vulnerable industries" (2014).
"""

from typing import TYPE_CHECKING, Any

from reliabkit.assets.damage import leontief, losses, performance
from reliabkit.assets.priorities import criticality, rank_stability
from reliabkit.assets.protection import protect
from reliabkit.assets.ranking import centrality, removal_loss

if TYPE_CHECKING:
    from reliabkit.readers.assets import read_assets

__all__ = [
    "centrality",
    "criticality",
    "leontief",
    "losses",
    "performance",
    "protect",
    "rank_stability",
    "read_assets",
    "removal_loss",
]


def __getattr__(name: str) -> Any:
    if name == "read_assets":  # on first use, so that the model imports no reader
        from reliabkit.readers.assets import read_assets

        return read_assets
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
