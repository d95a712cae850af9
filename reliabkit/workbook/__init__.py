"""What a notebook needs besides the models: recording, the scorecard and exercise checks."""

from reliabkit.workbook.catalogue import data_file
from reliabkit.workbook.exercises import check
from reliabkit.workbook.recording import record, recorded
from reliabkit.workbook.scorecard import Scorecard

__all__ = ["Scorecard", "check", "data_file", "record", "recorded"]
