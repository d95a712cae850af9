"""What a kept kernel does between two points. This module runs inside the kernel."""

import gc
import linecache
import os
import sys
from typing import Any

from IPython import get_ipython

from reliabkit.commands.sweep import inputs


def reset(cwd: str) -> None:
    """Clear the names, the history and the record of opened files, and go back to `cwd`."""
    shell: Any = get_ipython()
    shell.reset()
    if not gc.get_freeze_count():
        # `reset` collects garbage. That takes 50 ms while it must look through all the libraries'
        # objects, which the first point has now loaded for good.
        gc.freeze()
    # IPython keeps the source of every cell for its tracebacks, and each point has a new one.
    for name in shell.compile._filename_map:
        linecache.cache.pop(name, None)
    shell.compile._filename_map.clear()
    if pandas := sys.modules.get("pandas"):
        pandas.reset_option("^display")
    os.chdir(cwd)
    inputs.forget()
