"""Link tables as people save them. Expected values are those written into each file."""

import csv
import math
import warnings

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

import reliabkit as rk
from reliabkit.readers import files
from reliabkit.readers.tables.table import read_table

CLEAN = "source,target,p\n1,NA,0.9\nNA,007,0.75\n"
LINKS = [("1", "NA", 0.9), ("NA", "007", 0.75)]


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "links.csv").write_bytes(text.encode(saved_as))
        return rk.read_network(tmp_path / "links.csv", **options)

    return read


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, saved_as):
    assert list(read(CLEAN, saved_as).edges(data="p")) == LINKS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", ",,\n"),
        "sep=,\n" + CLEAN,
        "Links from the survey, 2020\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
        " FROM , To , Reliability \n 1 , NA , 90% \nNA\u00a0,007,75 %",
        "from,to,Reliability (%)\n1,NA,90\nNA,007,75",
        'from,to,p\n1.0,"NA","0,9"\nNA,007,7.5E-01',
        "from,to,q\n1,NA,0.1\nNA,007,0.25",
        "from,to,p,q\n1,NA,0.9,0.1\nNA,007,,0.25",
        "مبدأ,مقصد,p\n۱,NA,۰٫۹\nNA,۰۰۷,۷۵٪",
        "from,to,p\n1,NA,0.9\nfrom,to,p\nNA,007,0.75",
    ],
)
def test_variants_give_the_clean_result(read, text):
    assert list(read(text).edges(data="p")) == LINKS


@pytest.mark.parametrize(
    ("page", "u", "v"),
    [
        ("cp1256", "تهران", "قم"),
        ("cp949", "서울", "부산"),
        ("cp1251", "Москва", "Тверь"),
        ("cp1252", "Zürich", "Genève"),
    ],
)
def test_code_pages_are_guessed_aloud_or_named(read, page, u, v):
    text = f"from,to\n{u},{v}\n"
    with pytest.warns(UserWarning, match=page):
        assert list(read(text, page)) == [u, v]
    with warnings.catch_warnings(action="error"):
        assert list(read(text, page, encoding=page)) == [u, v]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title\nfrom,to,p\na,b,0.9\n\nb,c,1.5", "row 5: p is 1.5"),
        ("from,to,p\na,b,\n", "row 2: p is empty"),
        ("from,to,p\na,,0.9\n", "row 2: to is empty"),
        ("from,to,p\na,b,nan\n", "row 2: p is 'nan'"),
        ("from,to,p\na,b,0,9\n", "row 2: more cells"),
        ("from,to,p,q\na,b,0.9,0.1\nb,c,0.9,0.2", "row 3: .* disagree"),
        ("from,to,p,q\na,b,,", "row 2: .* both empty"),
        ("from,to,probability\na,b,0.1", "unclear whether 'probability'"),
        ("from,to,P (fail)\na,b,0.1", "unclear whether"),
        ("from,to,reliability,availability\na,b,0.9,0.8", "could be p"),
        ("from;to;length\na;b;1,250", "row 2: length is 1,250"),
        ("from,to\na,#REF!", "row 2: .*#REF!"),
        ('from,to\na,"b\nb,c\n', "row 2: .*quotation"),
        ('from,to,note\na,b,"old\nb,c,new\n', "row 2: .*quotation"),
        ("from,to\na,\x1b[32mb", "row 2: .*control character"),
        ("Von,Nach\n1,2\n", "no header.*'Von', 'Nach'.*--columns"),
        ("from,to\n", "no rows"),
        ("\n", "empty"),
    ],
)
def test_errors_name_file_row_and_cause(read, text, message):
    with pytest.raises(rk.InputError, match=f"links.csv.*{message}"):
        read(text)


def test_a_no_break_space_is_a_space(read):
    assert list(read("from,to\nMain St,a\nMain\u00a0St,b")) == ["Main St", "a", "b"]


def test_options_settle_what_is_ambiguous(read):
    text = "from;to;probability;length\na;b;10%;1,250"
    link = read(text, q="Probability", decimal=",").edges["a", "b", 0]
    assert (link["p"], link["length"]) == (0.9, 1.25)
    assert read(text, p=0.5, decimal=".").edges["a", "b", 0]["length"] == 1250


@pytest.mark.parametrize(
    "options", [{"p": 2}, {"p": 0.9, "q": 0.1}, {"rate": -1}, {"rate": 1}, {"p": "x"}]
)
def test_bad_options(read, options):
    with pytest.raises(rk.InputError):
        read(CLEAN, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to,q\na,b,1e-18", {}),
        ("from,to,p\na,b,0.999999999999999999", {}),
        ("from,to,p,q\na,b,1,1e-18", {}),
        ("from,to\na,b", {"q": 1e-18}),
        ("from,to,Length (km)\na,b,2", {"rate": 5e-19}),
    ],
)
def test_a_tiny_q_survives(read, text, options):
    assert rk.unreliability(read(text, **options)) == pytest.approx(1e-18, rel=1e-14, abs=0)


def test_rates_add_up_along_a_line(read):
    G = read("from,to,km,breaks\na,b,2,0.1\nb,c,3,0.2", rate="breaks", length="km")
    assert rk.reliability(G) == pytest.approx(math.exp(-0.8))


def test_other_columns_are_kept(read):
    G = read("ID,from,to,Capacity (MW),key,code,x1,y1,x2,y2\n1.0,a,b,5,k,007,0,1,2,3", p=0.9)
    link = G.edges["a", "b", 0]
    assert [link[name] for name in ("name", "capacity", "key", "code")] == ["1", 5, "k", "007"]
    assert nx.get_node_attributes(G, "pos") == {"a": (0, 1), "b": (2, 3)}
    assert dict(rk.flow_distribution(G, "a", "b")) == pytest.approx({0: 0.1, 5: 0.9})


def test_directions(read):
    arcs = "from,to,p,directed\na,b,0.9,yes\nb,a,0.9,yes\nb,c,0.8,yes\n"
    assert not read(CLEAN).is_directed()
    assert rk.reliability(read(CLEAN, directed=True), ["007", "1"]) == 0
    assert read(arcs).is_directed()
    with pytest.warns(UserWarning, match="1 one-way"):
        assert read(arcs, directed=False).size() == 2
    with pytest.warns(UserWarning, match="1 two-way"):
        assert read(arcs + "c,d,0.5,no").has_edge("d", "c")
    with pytest.raises(rk.InputError, match="row 4: b to c .*row 5"):
        read(arcs + "c,b,0.7,yes", directed=False)
    with pytest.warns(UserWarning, match="both directions"):
        assert read("from,to\na,b\nb,a\nb,c\nc,b").size() == 4


def test_spreadsheet(tmp_path):
    book, path = Workbook(), tmp_path / "links.xlsx"
    book.active.append(["Notes"])
    page = book.create_sheet("Links")
    for row in (["Survey"], [], ["From", "To", "p (%)"], [1.0, "NA", 0.9], ["NA", 7, 75]):
        page.append(row)
    page["C4"].number_format, page["B5"].number_format = "0%", "000"
    book.save(path)
    assert list(rk.read_network(path).edges(data="p")) == LINKS
    book.copy_worksheet(page)
    book.save(path)
    with pytest.raises(rk.InputError, match="name the sheet"):
        rk.read_network(path)
    assert rk.read_network(path, sheet="Links").size() == 2


@pytest.mark.parametrize(("module", "limit"), [(files, "MAX_BYTES"), (files, "MAX_ROWS")])
def test_size_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(rk.TooLargeError, match="limit"):
        read(CLEAN)


def test_header_with_no_required_column(tmp_path):
    path = tmp_path / "assets.csv"
    path.write_text("The value of each asset name\nname;value;cost, total\nA;1;2", encoding="utf-8")
    table = read_table(path, {"name": (), "value": (), "asset": ()}, ())
    assert (table.delimiter, table.rows, table.numbers("value")) == (";", [3], [1])


NAMES = st.text("abNA07 ,;\"'=<$#تک서", min_size=1, max_size=5).filter(
    lambda name: name == name.strip() and name[0] not in "#07" or name.isdigit()
)


@pytest.mark.filterwarnings("ignore:.*(two names|both directions|missing one)")
@given(
    st.lists(st.tuples(NAMES, NAMES, st.floats(0, 1)), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(".,"),
)
def test_round_trip(tmp_path_factory, links, delimiter, encoding, mark):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        rows = [(u, v, repr(q).replace(".", mark)) for u, v, q in links]
        csv.writer(file, delimiter=delimiter).writerows([("from", "to", "q"), *rows])
    assert sorted(rk.read_network(path, directed=True).edges(data="q")) == sorted(links)
