"""What `reliabkit analyze` and notebook 11 work out about one network."""

from reliabkit.analysis.cuts import single_points, smallest_cuts
from reliabkit.analysis.overview import Analysis, analyse
from reliabkit.analysis.what_if import reliability_curve, strengthen

__all__ = [
    "Analysis",
    "analyse",
    "reliability_curve",
    "single_points",
    "smallest_cuts",
    "strengthen",
]
