import json

import pytest
import sympy
from bs4 import BeautifulSoup

from reliabkit import InputError
from reliabkit.papers import Verdict
from reliabkit.workbook import Scorecard, scorecard


@pytest.mark.parametrize(
    ("printed", "computed", "why", "status"),
    [
        ("0.58", 0.5849, {}, "reproduced"),
        ("0.580", 0.5849, {}, "failed"),
        ("6.76e-06", 6.7649e-6, {}, "reproduced"),
        ("6.76e-06", 6.77e-6, {}, "failed"),
        ("0.58", float("nan"), {}, "failed"),
        ("0.65", 0.66, {"reason": "cut", "explained": True}, "differs"),
        ("0.65", 0.66, {"reason": "cut", "explained": False}, "failed"),
        ("0.65", 0.66, {"explained": True}, "failed"),
        ("0.65", 0.65, {"reason": "cut", "explained": True}, "reproduced"),
    ],
)
def test_the_status_follows_the_printed_precision(printed, computed, why, status):
    card = Scorecard(1)
    card.value("x", printed, computed, **why)
    assert card.rows[0]["status"] == status


def test_a_false_claim_fails_the_notebook():
    card = Scorecard(1)
    card.claim("Figure 1", "it rises", holds=True)
    card.claim("Figure 2", "it falls", holds=False)
    with pytest.raises(AssertionError, match="scorecard: Figure 2$"):
        card.show()


def test_a_table_has_one_row_and_one_more_for_each_discrepancy():
    card, printed = Scorecard(1), {"a": "1.0", "b": "2.0", "c": "3.0", "d": "e1e2"}
    computed = {"a": 1.04, "b": 2.06, "c": 3.2, "d": "e1e2"}
    card.table("T", printed, computed, {"b": ("rounded down", True), "c": ("a guess", False)})
    assert [(row["item"], row["status"]) for row in card.rows] == [
        ("T", "reproduced"),
        ("T: b", "differs"),
        ("T: c", "failed"),
    ]
    card.table("T", printed, computed, tolerance=0.25, kind="inferred")
    (row,) = card.rows
    assert (row["computed"], row["kind"]) == ("4 of 4 agree within 0.25", "inferred")


@pytest.fixture
def shown(monkeypatch):
    """What was last published, as its payload and its page."""
    last = {}

    def publish(kind, payload, text, html):
        last.update(
            payload=json.loads(json.dumps(payload)), page=BeautifulSoup(html, "html.parser")
        )

    monkeypatch.setattr(scorecard, "publish", publish)
    return last


def test_substance_is_shown_first_and_the_record_keeps_its_order(shown):
    card = Scorecard(1)
    card.claim("holds", "", True, cause="substance")
    for cause in ("", "misprint", "choice", "substance"):
        card.claim(cause or "released", "", False, "", "why", True, cause=cause)
    card.show()
    items = [row.select("td")[1].text for row in shown["page"].select("tbody > tr:first-child")]
    assert items == ["substance", "choice", "misprint", "released", "holds"]
    assert [row["cause"] for row in shown["payload"]] == ["", "", "misprint", "choice", "substance"]
    assert shown["page"].select_one(".reason").text == "A matter of substance. why"
    badges = [each.text for each in shown["page"].select(".status")]
    assert badges == ["differs", "undecided", "differs", "differs", "claim holds"]
    assert shown["payload"][3]["status"] == "differs"  # the released status, for programs


def test_a_row_links_to_its_working(shown):
    card = Scorecard(1)
    card.value("Table 1", "1", 1)
    card.show({"Table": "The paper's table"})
    assert shown["page"].a["href"] == "#The-paper's-table"


def test_a_cause_does_not_excuse_a_failure():
    card = Scorecard(1)
    card.value("x", "1.0", 2, "why", explained=False, cause="misprint")
    assert (card.rows[0]["status"], card.rows[0]["cause"]) == ("failed", "")


@pytest.mark.parametrize("keyword", ["cause", "basis"])
def test_an_unknown_cause_or_basis_is_refused_even_where_the_row_agrees(keyword):
    with pytest.raises(InputError, match=keyword):
        Scorecard(1).value("x", "1", 1, **{keyword: "typo"})
    with pytest.raises(InputError, match=keyword):
        Scorecard(1).table("x", {"a": "1"}, {"a": 1}, **{keyword: "typo"})


def test_a_table_with_a_cause_is_never_reproduced_in_part():
    card, reasons = Scorecard(1), dict.fromkeys("bc", ("why", True))
    printed, causes = {"a": "1.0", "b": "2.0", "c": "3.0"}, {"b": "choice", "c": "misprint"}
    card.table("T", printed, {"a": 1, "b": 2, "c": 9}, reasons, cause=causes)
    assert [row["item"] for row in card.rows] == ["T: the other 2 of 3 entries", "T: c"]
    card.table("T", printed, {"a": 1, "b": 9, "c": 9}, reasons, cause=causes)
    assert [(row["item"], row["status"], row["cause"]) for row in card.rows] == [
        ("T: a", "reproduced", ""),
        ("T: b", "differs", "choice"),
        ("T: c", "differs", "misprint"),
    ]


@pytest.mark.parametrize(("tex", "formulas"), [(False, []), (True, ["x<1", "x^{2}", "x^{2}"])])
def test_formulas_are_typeset_only_on_request(tex, formulas, shown):
    card, x = Scorecard(1, tex=tex), sympy.Symbol("x")
    card.equal("<b>$x<1$", x**2, x * x, basis="repaired")
    card.show()
    assert [each.text[2:-2] for each in shown["page"].select(".math")] == formulas
    assert not shown["page"].b and "our repaired version" in shown["page"].text
    assert shown["payload"][0]["printed"] == "x**2"


def test_a_verdict_shows_only_the_parts_that_it_has(shown):
    Scorecard(9).verdict(Verdict(stands="$x$ <b>", does_not_hold="Eq. 2."))
    paragraphs = [each.text for each in shown["page"].select("p")]
    assert paragraphs == [r"What stands. \(x\) <b>", "What does not hold. Eq. 2."]
