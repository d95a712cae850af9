"""What a notebook calls to analyse a file, and to put the result into words."""

from reliabkit.report.terminals import headline
from reliabkit.report.wording import assumptions
from reliabkit.studies.basis import caught_warnings
from reliabkit.studies.connection import analyse_file

__all__ = ["analyse_file", "assumptions", "caught_warnings", "headline"]
