"""The book's manual: the pages of docs/, and a reference made from docstrings and `--help`."""

import inspect
import re
from argparse import ArgumentParser, HelpFormatter
from functools import partial
from importlib import import_module
from pkgutil import resolve_name
from textwrap import indent

from reliabkit.commands import COMMANDS
from reliabkit.commands.book.chapters import myst_anchor
from reliabkit.workbook.catalogue import notebook_folder

DOCS = notebook_folder().parent / "docs"
_NOTEBOOK_LINK = re.compile(r"\]\(\.\./notebooks/([^()#]*)([^()]*)\)")
_HELP = partial(HelpFormatter, width=84)  # by default the width is the terminal's
# These are too small for pages of their own, and go on the package's page.
_MINOR_MODULES = {"reliabkit.cli", "reliabkit.errors", "reliabkit.intervals"}


def pages() -> dict[str, str]:
    """The text of each page by its file name, in the order of the sidebar."""
    docs = {path.name: path.read_text("utf-8") for path in sorted(DOCS.glob("*.md"))}
    order = re.findall(r"\]\(([\w-]+\.md)\)", docs["README.md"])
    found = {
        f"docs/{name}": _NOTEBOOK_LINK.sub(_to_chapter, docs[name])
        for name in ["README.md", *order, *docs]
        if name in docs
    }
    found["reference/commands.rst"] = _commands()
    public = documented()
    canonical: dict[int, str] = {}  # by id(), the one name under which an object is documented
    for module, names in public.items():
        for name in names:
            canonical.setdefault(id(resolve_name(f"{module}:{name}")), f"{module}.{name}")
    for module, names in public.items():
        part = "reliabkit" if module in _MINOR_MODULES else ".".join(module.split(".")[:2])
        file = f"reference/{part.rpartition('.')[2]}.rst"
        found.setdefault(file, _heading(part, "="))
        found[file] += _heading(module, "-") * (module != part) + _module(module, names, canonical)
    return found


def documented() -> dict[str, list[str]]:
    """The public names by module, from the tables of docs/interface.md."""
    text = (DOCS / "interface.md").read_text("utf-8")
    names: dict[str, list[str]] = {}
    for module, listed in re.findall(r"(?m)^\| `((?:rk|reliabkit)[\w.]*)` \|(.*?)\|", text):
        module = re.sub(r"^rk", "reliabkit", module)
        names.setdefault(module, []).extend(re.findall(r"`(\w+)`", listed))
    return names


def _to_chapter(link: re.Match[str]) -> str:
    return f"](../{link[1]}{myst_anchor(link[2])})"


def _commands() -> str:
    text = _heading("Commands", "=")
    for name, summary in COMMANDS.items():
        parser = ArgumentParser(f"reliabkit {name}", description=summary, formatter_class=_HELP)
        import_module(f"reliabkit.commands.{name}").add_arguments(parser)
        text += _heading(f"reliabkit {name}", "-")
        text += f".. code-block:: text\n\n{indent(parser.format_help(), '   ')}\n"
    return text


def _module(module: str, names: list[str], canonical: dict[int, str]) -> str:
    """The autodoc directives for a module's public `names`.

    An alias links to the object's canonical name. A function is followed by the class that it
    returns, if that class is ours and is documented nowhere else.
    """
    text, values = f".. automodule:: {module}\n\n", []
    for name in names:
        thing = resolve_name(f"{module}:{name}")
        if not callable(thing):
            values.append(f"``{name}``")
        elif (canonical_name := canonical[id(thing)]) != f"{module}.{name}":
            text += f"``{name}`` is :py:obj:`{canonical_name}`.\n\n"
        elif inspect.isclass(thing):
            text += f".. autoclass:: {name}\n   :members:\n\n"
        else:
            text += f".. autofunction:: {name}\n\n"
            result = thing.__annotations__.get("return")
            is_ours = inspect.isclass(result) and result.__module__.startswith("reliabkit")
            if is_ours and id(result) not in canonical:
                canonical[id(result)] = f"{result.__module__}.{result.__name__}"
                text += f".. autoclass:: {canonical[id(result)]}()\n   :members:\n\n"
    return text + f"Data: {', '.join(values)}.\n\n" * bool(values)


def _heading(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}\n\n"
