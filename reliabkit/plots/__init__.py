"""Results in, matplotlib axes out, in one style."""

from reliabkit.plots.network import draw_network
from reliabkit.plots.style import COLOURS, show, use_style

__all__ = ["COLOURS", "draw_network", "show", "use_style"]
