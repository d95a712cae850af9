"""What a kept kernel does between two points. This module runs inside the kernel."""

import gc
import linecache
import os
import sys
from functools import cache, lru_cache
from typing import Any

from IPython import get_ipython

from reliabkit.commands.sweep import inputs


def reset(cwd: str) -> None:
    """Clear the names, the history and the record of opened files, and go back to `cwd`."""
    shell: Any = get_ipython()
    shell.reset()
    _tune(shell)
    # IPython keeps the source of every cell, for its history and its tracebacks.
    shell.history_manager.db_input_cache.clear()
    for name in shell.compile._filename_map:
        linecache.cache.pop(name, None)
    shell.compile._filename_map.clear()
    if pandas := sys.modules.get("pandas"):
        pandas.reset_option("^display")
    os.chdir(cwd)
    inputs.forget()


@cache
def _tune(shell: Any) -> None:
    """Once, after the first point, spare the kernel the work that every point would repeat."""
    # `reset` collects garbage. That takes 50 ms while it must look through all the libraries'
    # objects, which are now loaded for good.
    gc.freeze()
    shell.kernel.session.digest_history_size = 1000  # of messages; by default it grows to 6 MB
    # IPython tokenises and compiles each cell beforehand, to look for magics and for `await`.
    transformer = shell.input_transformer_manager
    transformer.transform_cell = lru_cache(transformer.transform_cell)
    shell.should_run_async = lru_cache(shell.should_run_async)
