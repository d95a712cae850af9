"""What a kept kernel does for each point. This module runs inside the kernel."""

import gc
import linecache
import os
import sys
from functools import cache, lru_cache
from typing import Any

from ipykernel import compiler
from IPython import get_ipython

from reliabkit.commands.sweep import inputs


def run(cwd: str, sources: list[str]) -> None:
    """Clear what an earlier point left, and run cells until one fails.

    Each is announced by an `execute_input` message, as if a client had sent it alone.
    """
    shell: Any = get_ipython()
    if shell.execution_count > 1:
        _reset(shell, cwd)
    for source in sources:
        sys.stdout.flush()
        sys.stderr.flush()
        content = {"code": "", "execution_count": shell.execution_count}
        shell.kernel.send_response(shell.kernel.iopub_socket, "execute_input", content)
        if not shell.run_cell(source, store_history=True).success:
            return


def _reset(shell: Any, cwd: str) -> None:
    """Clear the names, the history and the record of opened files, and go back to `cwd`."""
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
    # IPython tokenises and compiles each cell beforehand, to look for magics and for `await`, and
    # ipykernel hashes it in plain Python.
    transformer = shell.input_transformer_manager
    transformer.transform_cell = lru_cache(transformer.transform_cell)
    shell.should_run_async = lru_cache(shell.should_run_async)
    compiler.get_file_name = lru_cache(compiler.get_file_name)
