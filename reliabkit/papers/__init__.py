"""Each paper's inputs and printed values: data to compare with, and no algorithms."""

from typing import NamedTuple


class Paper(NamedTuple):
    """How the book introduces a paper. Notebook 00 has the full references."""

    subject: str
    question: str
    citation: str  # in Markdown
    figure: str  # the name of a figure that the paper's notebook draws


class Verdict(NamedTuple):
    """What the checks say of a paper, in a few sentences of plain text with ``$...$`` for formulas.

    `misprints` includes faults of our copy, and `undecided` is what rests on a choice of ours.
    An empty part is not shown. `Scorecard.verdict` shows the rest, each under its own heading.
    `sentence` is the whole verdict in one sentence with no formula, for the book's front page.

    Examples
    --------
    >>> Verdict(stands="The method is exact.", misprints="Term 11 lacks $p_4$.").does_not_hold
    ''
    """

    stands: str
    misprints: str = ""
    does_not_hold: str = ""
    undecided: str = ""
    sentence: str = ""


PAPERS = {
    1: Paper(
        "Lifeline networks",
        "How likely is it that water still arrives?",
        "M. R. Soghrat and M. Bastami, *A review of reliability analysis methods for urban "
        "lifeline networks* (our translation of the Persian title).",
        "01_bridge",
    ),
    2: Paper(
        "Decomposition",
        "What is gained by cutting a network in two?",
        "H. J. Suh and J. S. Choi, *Source to Terminal Reliability Evaluation by Network "
        "Decomposition* (in Korean).",
        "02_network",
    ),
    3: Paper(
        "Road capacity",
        "Will the roads carry the traffic?",
        "*A heuristic method for computing capacity and connectivity reliability in … networks* "
        "(our translation of a shortened Persian title; our copy lacks the authors).",
        "03_density",
    ),
    4: Paper(
        "Asset centrality",
        "How does damage spread through a plant?",
        "F. Evazabadian, A. Jamshidi, A. Rezayati and R. Mehdizadeh, *Developing a new model for "
        "critical assets analysis in vulnerable Industries* (in Persian).",
        "04_plant",
    ),
    5: Paper(
        "Coupled cascades",
        "How do failed communications enlarge a blackout?",
        "R. A. Hosseini, *Modeling The Effects of Communication Network on Power Grid Reliability "
        "Using The Interdependent Markov Chain Approach* (a thesis, in Persian).",
        "05_communication_sizes",
    ),
}
