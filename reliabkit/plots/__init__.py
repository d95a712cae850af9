"""Results in, matplotlib axes out, in one style."""

from reliabkit.plots.diagram import draw_diagram
from reliabkit.plots.importance import draw_importance
from reliabkit.plots.network import draw_network
from reliabkit.plots.style import COLOURS, show, use_style

__all__ = ["COLOURS", "draw_diagram", "draw_importance", "draw_network", "show", "use_style"]
