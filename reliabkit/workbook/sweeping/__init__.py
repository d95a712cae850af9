"""Run a notebook at every point of a grid, into a folder that survives any interruption."""
