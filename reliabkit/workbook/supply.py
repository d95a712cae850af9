"""What a notebook calls to find who loses supply in a file."""

from reliabkit.studies.connection import supply_file

__all__ = ["supply_file"]
