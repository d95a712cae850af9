"""`reliabkit sweep`: run a notebook over a grid of parameters, with resumable results.

`driver.sweep` is the entry point. `grid` lists the points, and `design` samples them. `running`
runs them all, and `point` runs one, in a fresh kernel or one that is `kept`, here or on a
`cluster`. `folder` stores the results, and `inputs` finds the files that a result depends on.
`table` reads a folder, `answers` summarises a table, and `reports` writes both out.
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path

from reliabkit.commands import add_parameters

# The flags that are arguments of `sweep` under the same names.
_OPTIONS = ["out", "jobs", "timeout", "all_cells", "scheduler", "reuse_kernels"]
_OPTIONS += ["points", "design", "design_seed"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "notebook",
        metavar="NOTEBOOK",
        help="a path, or a number (03), which prefers a copy in this folder",
    )
    add(
        "--grid",
        action="extend",
        nargs="+",
        metavar="NAME=V1,V2",
        help="values, a range START:END:STEP, or a YAML or CSV file; several are combined",
    )
    add(
        "--vary",
        action="extend",
        nargs="+",
        metavar="NAME=uniform(A,B)",
        help="a parameter's distribution: uniform, loguniform, normal, triangular or beta",
    )
    add("--points", type=int, metavar="N", help="how many to draw from the distributions")
    about = "latin (default), or sobol for the parameters' shares of each result's variance"
    add("--design", choices=("latin", "sobol"), default="latin", help=about)
    add("--design-seed", type=int, default=0, metavar="N", help="default: 0")
    add_parameters(parser, "one value for every point")
    add("--out", type=Path, required=True, metavar="DIR", help="the same folder again resumes")
    add("--jobs", type=int, metavar="N", help="points at once; default: the cores, up to 4")
    add("--timeout", type=float, default=3600, metavar="SECONDS", help="for a point; default: 3600")
    add("--all-cells", action="store_true", help="run the whole notebook, not only its scenario")
    about = "keep kernels between points; by default only for the workbook's unedited notebooks"
    add("--reuse-kernels", action=BooleanOptionalAction, help=about)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--input", action="append", default=[], metavar="FILE", help="one more file to send to it")


def command(arguments: Namespace) -> list[str]:
    # Imported here because each point's kernel loads this package, and needs only `inputs`.
    from reliabkit.commands.sweep import design, reports
    from reliabkit.commands.sweep.driver import sweep
    from reliabkit.commands.sweep.grid import from_flags

    grids = [*from_flags(arguments.grid or []), *map(design.parse, arguments.vary or [])]
    grids += [[{name: value}] for name, value in arguments.parameter]
    options = {name: vars(arguments)[name] for name in _OPTIONS}
    table = sweep(arguments.notebook, *grids, inputs=arguments.input, **options)
    print(reports.as_text(table))
    files = ("results.csv", "results.png", reports.SUMMARY, reports.INDICES, reports.INDICES_PLOT)
    print(f"In {arguments.out}: {', '.join(f for f in files if (arguments.out / f).exists())}")
    errors = table["error"][table["status"] != "ok"]
    return [
        f"{count} of {len(table)} points: {error}"
        for error, count in errors.value_counts().head().items()
    ]
