"""Compare what a paper prints with what a notebook computes.

Every row is held to one standard:

- A status speaks for all that its row names, so no row is "reproduced" in part.
- A claim is tested in the paper's own words, on every case that it covers. If it depends on a value
  that the paper does not give, the row reports the range over which it holds.
- A row that differs has a reason, a computed check of that reason, and a cause.
- One slip has one row, however many numbers it touches. So the rows of substance count the faults.
- If the outcome rests on our choice or on too few samples, the cause is "choice", whichever way it
  came out, and the row is shown as undecided.
- A row that rests on our evaluation or our repair says so.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

from reliabkit.core.checks import check_choice
from reliabkit.papers import Verdict
from reliabkit.workbook import scorecard_html as html
from reliabkit.workbook.recording import publish, published

COLUMNS = ("paper", "item", "printed", "computed", "status", "reason", "kind", "cause", "basis")
STATUSES = ("reproduced", "claim holds", "differs", "failed")
# What a row compares: a computed result, a claim in words, a definition, or printed values from
# which we also inferred an input. The last two kinds are weaker evidence.
KINDS = ("result", "claim", "definition", "inferred")


@dataclass(frozen=True)
class Scorecard:
    """The comparisons for one paper. A row's status is computed, never given.

    A mismatch has the status "differs" only if the notebook gives a `reason` for it, and passes its
    own check of that reason as a true `explained`. Any other mismatch has the status "failed".

    Every method that adds a row takes these keywords:

    - `cause`, for a row that differs: "misprint" (or a fault of our copy), "choice" (one that we
      had to make), or "substance". Substance is shown first, and a choice as "undecided".
    - `basis`: "evaluated" if the printed value is our evaluation of a printed formula, or
      "repaired" if the row tests our repair of what is printed.
    - `kind`: "result", "claim", "definition" or "inferred".

    Parameters
    ----------
    paper
        The paper's number.
    tex
        Whether to typeset formulas. If so, ``$...$`` marks one in a row's item, claim, evidence or
        reason, and a SymPy expression given to `equal` or `table` is typeset too. If not, all text
        is shown as it is.

    Examples
    --------
    >>> card = Scorecard(paper=4, tex=True)
    >>> card.value("$p_2$", printed="0.58", computed=0.5824)
    >>> card.value("$p_3$", printed="0.65", computed=0.6599)
    >>> card.value("$p_4$", "0.65", 0.6599, "It is cut short.", explained=True, cause="misprint")
    >>> [(row["status"], row["cause"]) for row in card.rows]
    [('reproduced', ''), ('failed', ''), ('differs', 'misprint')]
    """

    paper: int
    rows: list[dict[str, Any]] = field(default_factory=list)
    tex: bool = False

    def value(
        self,
        item: str,
        printed: str,
        computed: Any,
        reason: str = "",
        explained: bool = False,
        *,
        kind: str = "result",
        cause: str = "",
        basis: str = "",
    ) -> None:
        """Compare a number, to half a unit in the last digit of the text `printed`."""
        status = "reproduced" if _is_near(printed, computed) else _mismatch(reason, explained)
        self._add(item, printed, f"{float(computed):.6g}", status, reason, kind, cause, basis)

    def equal(
        self,
        item: str,
        printed: Any,
        computed: Any,
        reason: str = "",
        explained: bool = False,
        *,
        kind: str = "result",
        cause: str = "",
        basis: str = "",
        typeset: Callable[[Any], str] | None = None,
    ) -> None:
        """Compare two things that should be equal, such as terms or lists of paths.

        `typeset` turns either into the text to show, with ``$...$`` around its formulas.
        """
        status = "reproduced" if printed == computed else _mismatch(reason, explained)
        self._add(item, printed, computed, status, reason, kind, cause, basis, typeset)

    def table(
        self,
        item: str,
        printed: Mapping[Any, Any],
        computed: Mapping[Any, Any],
        reasons: Mapping[Any, tuple[str, bool]] | None = None,
        *,
        tolerance: float | None = None,
        kind: str = "result",
        cause: str | Mapping[Any, str] = "",
        basis: str = "",
        typeset: Callable[[Any], str] | None = None,
    ) -> None:
        """Compare a table: one row for the entries that agree, and one for each that does not.

        A number printed as text is compared as by `value`, or to a `tolerance` that the row then
        states. Any other entry must be equal, and `typeset` is as for `equal`. `reasons` gives
        (reason, explained) by entry, and `cause` is one for all, or a mapping by entry.

        Given a `cause`, a table with a difference is never "reproduced" under its own name. The
        row of agreeing entries is named for those alone.

        Examples
        --------
        >>> card, why = Scorecard(paper=4), {"c": ("It is cut short.", True)}
        >>> printed, computed = {"a": "0.6", "b": "2", "c": "1.3"}, {"a": 0.6, "b": 2, "c": 1.38}
        >>> card.table("losses", printed, computed, why, cause="misprint")
        >>> [(row["item"], row["status"]) for row in card.rows]
        [('losses: the other 2 of 3 entries', 'reproduced'), ('losses: c', 'differs')]
        """
        # If the cell is run again, replace this table's earlier rows.
        self.rows[:] = [row for row in self.rows if not f"{row['item']}:".startswith(f"{item}:")]
        numbers = {
            k for k in printed if isinstance(printed[k], str) and isinstance(computed[k], Real)
        }

        causes = dict.fromkeys(printed, cause) if isinstance(cause, str) else cause
        for each in filter(None, causes.values()):
            check_choice(each, "cause", tuple(html.CAUSES))

        def agrees(k: Any) -> bool:
            if k in numbers:
                return _is_near(printed[k], computed[k], tolerance)
            return bool(printed[k] == computed[k])

        def add_entry(k: Any, status: str, reason: str = "") -> None:
            shown = f"{float(computed[k]):.6g}" if k in numbers else computed[k]
            why = causes.get(k, "")
            self._add(f"{item}: {k}", printed[k], shown, status, reason, kind, why, basis, typeset)

        agreeing = [k for k in printed if agrees(k)]
        count, total = len(agreeing), len(printed)
        how = " to the printed digits" if tolerance is None else f" within {tolerance:g}"
        verb = "agree" + how * bool(numbers)
        if count == total > 0 or (count and not cause):
            found = f"{count} of {total} {verb}"
            self._add(item, f"{total} entries", found, "reproduced", "", kind, "", basis)
        elif count == 1 and tolerance is None:
            add_entry(agreeing[0], "reproduced")
        elif count:
            rest = f"{item}: the other {count} of {total} entries"
            self._add(rest, f"{count} entries", f"all {verb}", "reproduced", "", kind, "", basis)
        for k in printed:
            if k not in agreeing:
                reason, explained = (reasons or {}).get(k, ("", False))
                add_entry(k, _mismatch(reason, explained), reason)

    def claim(
        self,
        item: str,
        claim: str,
        holds: bool,
        computed: str = "",
        reason: str = "",
        explained: bool = False,
        *,
        kind: str = "claim",
        cause: str = "",
        basis: str = "",
    ) -> None:
        """Judge a claim made in words, or by a figure. `computed` is the evidence."""
        status = "claim holds" if holds else _mismatch(reason, explained)
        self._add(item, claim, computed, status, reason, kind, cause, basis)

    def show(self, sections: Mapping[str, str] | None = None) -> None:
        """Display and record the rows, then raise AssertionError if any has failed.

        `sections` gives the heading under which an item is worked out, and its row links there.
        Its keys are items or prefixes of items, and the longest matching prefix wins.
        """
        for start, heading in sorted((sections or {}).items()):
            for row in self.rows:
                if row["item"].startswith(start):
                    row["section"] = heading
        lines = (
            " | ".join(filter(None, (row.get(name) for name in COLUMNS[1:])))
            for row in sorted(self.rows, key=html.severity)
        )
        table = html.rows_html((row, html.linked_item(row)) for row in self.rows)
        publish("scorecard", self.rows, "\n".join(lines), table)
        if failed := [row["item"] for row in self.rows if row["status"] == "failed"]:
            raise AssertionError(f"Failed on the scorecard: {'; '.join(failed)}")

    def verdict(self, verdict: Verdict) -> None:
        """Display the verdict on the paper, and record it for the top of the book's scorecard.

        Each of our papers has one, as `VERDICT` in its module of `reliabkit.papers`. Its notebook
        has a call such as ``card.verdict(lifeline.VERDICT)``.

        Examples
        --------
        >>> Scorecard(paper=9).verdict(Verdict(stands="All of it."))  # doctest: +ELLIPSIS
        {...'What stands. All of it.'...}
        """
        payload = {"paper": self.paper, **verdict._asdict()}
        text = "\n".join(f"{heading}. {words}" for heading, words in html.parts_of(payload))
        publish("verdict", payload, text, html.verdict_html(payload))

    def _add(
        self,
        item: str,
        printed: Any,
        computed: Any,
        status: str,
        reason: str,
        kind: str,
        cause: str,
        basis: str,
        typeset: Callable[[Any], str] | None = None,
    ) -> None:
        check_choice(kind, "kind", KINDS)
        if cause:
            check_choice(cause, "cause", tuple(html.CAUSES))
        if basis:
            check_choice(basis, "basis", tuple(html.BASES))
        if status != "differs":
            reason = cause = ""
        cells = (self.paper, item, str(printed), str(computed), status, reason, kind, cause, basis)
        row: dict[str, Any] = dict(zip(COLUMNS, cells, strict=True))
        # The columns stay plain for the CSV file, and the text to typeset is kept beside them.
        given = {"item": item, "printed": printed, "computed": computed, "reason": reason}
        marked = {name: _as_tex(each) for name, each in given.items()} if self.tex else {}
        if typeset:
            marked |= {"printed": typeset(printed), "computed": typeset(computed)}
        if marked := {name: text for name, text in marked.items() if "$" in text}:
            row["tex"] = marked
        # Running a cell again replaces its rows, so that an old failure does not linger.
        key = (item, row["printed"])
        self.rows[:] = [each for each in self.rows if (each["item"], each["printed"]) != key]
        self.rows.append(row)


def rows_of(notebook: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The rows of every scorecard that an executed notebook showed."""
    return [row for card in published(notebook, "scorecard") for row in card]


def totals(rows: list[dict[str, Any]]) -> str:
    """How many rows have each status, in one line."""
    return ", ".join(f"{sum(row['status'] == each for row in rows)} {each}" for each in STATUSES)


def totals_by_paper(rows: list[dict[str, Any]]) -> list[str]:
    """A line of totals for each paper, which says how many of its differences are faults."""
    lines = []
    for paper in sorted({row["paper"] for row in rows}, key=str):
        own = [row for row in rows if row["paper"] == paper]
        line = f"Paper {paper}: {totals(own)}"
        causes = Counter(row.get("cause") for row in own)
        words = {"substance": "of substance", "choice": "undecided", "misprint": "misprinted"}
        if counts := [f"{causes[cause]} {words[cause]}" for cause in words if causes[cause]]:
            line += f". The differences: {', '.join(counts)}"
        lines.append(line)
    return lines


def faults(rows: list[dict[str, Any]]) -> str:
    """How many faults of substance some rows show, in words.

    Examples
    --------
    >>> faults([{"cause": "substance"}, {"cause": "misprint"}]), faults([])
    ('1 fault of substance', 'no fault of substance')
    """
    count = sum(row.get("cause") == "substance" for row in rows)
    return f"{count or 'no'} {'faults' if count > 1 else 'fault'} of substance"


def _is_near(printed: str, computed: Any, tolerance: float | None = None) -> bool:
    """Whether the numbers agree within `tolerance`, by default half a unit of the last digit."""
    if tolerance is None:
        tolerance = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return abs(float(computed) - float(printed)) <= tolerance * (1 + 1e-9)


def _mismatch(reason: str, explained: bool) -> str:
    return "differs" if reason and explained else "failed"


def _as_tex(entry: Any) -> str:
    """A SymPy expression as a marked formula, and anything else as its text."""
    if not hasattr(entry, "free_symbols"):
        return str(entry)
    from sympy import latex

    return f"${latex(entry)}$"
