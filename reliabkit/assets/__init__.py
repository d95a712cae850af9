"""How damage spreads among assets that depend on one another, and which assets matter most.

The model is that of Evazabadian, Jamshidi, Rezayati and Mehdizadeh, "Developing a new model for
critical assets analysis in vulnerable industries" (2014).
"""

from reliabkit.assets.damage import leontief, losses, performance
from reliabkit.assets.ranking import centrality, removal_loss

__all__ = ["centrality", "leontief", "losses", "performance", "removal_loss"]
