"""Each paper's inputs and printed values: data to compare with, and no algorithms."""
