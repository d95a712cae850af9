"""Load a `power.Grid` from one of PYPOWER's bundled cases, or from a MATPOWER case file.

Both use MATPOWER's case format. `matpower` says which of a file's columns are read.
"""

from importlib import import_module
from os import PathLike
from pathlib import Path

from reliabkit.core.checks import check_choice, check_number
from reliabkit.core.errors import InputError, suggestion
from reliabkit.power.cases import build, secure
from reliabkit.power.grid import Grid
from reliabkit.power.steps import MAX_LOADING
from reliabkit.readers.formats.matpower import read_case

CASES = (
    *("case4gs", "case6ww", "case9", "case14", "case24_ieee_rts"),
    *("case30", "case39", "case57", "case118", "case300"),
)


def load_grid(
    case: str | PathLike[str] = "case118", *, ratings: str = "base", secure_loading: float = 1.0
) -> Grid:
    """A grid from the name of a PYPOWER case, or from the path of a MATPOWER .m file.

    Parameters
    ----------
    case : str or path
        A name such as "case118", or a file.
    ratings : {"base", "n-1"}
        "base" takes the file's ratings or, if it has none, rounds up the intact grid's flows.
        "n-1" raises those until no single outage overloads a line, at one power flow a branch.
    secure_loading : float
        The loading at which "n-1" holds, as a multiple of the file's. "base" ignores it.

    Examples
    --------
    >>> load_grid("case118")
    <Grid case118: 118 buses, 186 branches, 4,242 MW>
    >>> [float(load_grid(ratings=rule).ratings.sum()) for rule in ("base", "n-1")]
    [16860.0, 20517.0]
    """
    check_choice(ratings, "ratings", ("base", "n-1"))
    loading = check_number(secure_loading, "secure_loading", at_least=0, at_most=MAX_LOADING)
    grid = _read(case)
    return secure(grid, loading) if ratings == "n-1" else grid


def _read(case: str | PathLike[str]) -> Grid:
    if not isinstance(case, str | PathLike):
        raise InputError(f"case is {case!r}; give a name such as 'case118', or a .m file's path.")
    if case in CASES:
        return build(getattr(import_module(f"pypower.{case}"), str(case))(), str(case))
    path = Path(case)
    if not path.suffix and not path.exists():
        raise InputError(
            f"case is {str(case)!r}; give the path of a MATPOWER .m file, or one of "
            f"{', '.join(CASES)}.{suggestion(case, CASES)}"
        )
    return build(read_case(path), path.name)
