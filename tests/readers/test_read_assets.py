"""The asset and dependency tables. Expected values are those written in each test's files."""

import pytest

import reliabkit as rk

ASSETS = "asset,source,damage,value\ngrid,yes,0.5,\n007,,0,2\nNA,no,10%,3\n"
LINKS = "asset,depends on,weight\n007,grid,\nNA,007,0.5\n"


@pytest.fixture
def read(tmp_path):
    def both(assets=ASSETS, links=LINKS):
        for name, text in ("a.csv", assets), ("d.csv", links):
            (tmp_path / name).write_text(text, encoding="utf-8")
        return rk.assets.read_assets(tmp_path / "a.csv", tmp_path / "d.csv")

    return both


@pytest.mark.parametrize(
    "links", [LINKS, "Supplier;Dependent;Weight\ngrid;007;1\n007;NA;0,5\n"], ids=["needs", "feeds"]
)
def test_links_run_from_supplier_to_dependent_in_either_column_order(read, links):
    G = read(links=links)
    assert list(G.edges(data="weight")) == [("grid", "007", 1), ("007", "NA", 0.5)]
    assert rk.assets.performance(G).to_dict() == pytest.approx({"007": 0.5, "NA": 0.75 * 0.9})


@pytest.mark.parametrize(
    ("assets", "links", "message"),
    [
        (ASSETS + "007,,0,1\n", LINKS, "a.csv, row 5: the asset '007' is already in row 3"),
        (ASSETS + "x,,,1\n", LINKS, "a.csv, row 5: damage is empty"),
        (ASSETS + "x,,0,-1\n", LINKS, "a.csv, row 5: value is -1"),
        (ASSETS, LINKS + "NA,gird,1\n", "d.csv, row 4: 'gird' is not an asset in .*a.csv.*grid"),
        (ASSETS, LINKS + "NA,007,1\n", "d.csv, row 4: .* is already in row 3"),
        (ASSETS, LINKS + "NA,NA,1\n", "row 4: 'NA' depends on itself"),
        (ASSETS, LINKS + "007,NA,\n", "row 4: the weight is empty"),
        (ASSETS, LINKS + "NA,grid,0.5\n", "row 4: .*'grid' is a source"),
        (ASSETS, "from,to,weight\n007,NA,1\n", "which of the two needs the other"),
        (LINKS, ASSETS, "looks like the dependency table"),
    ],
)
def test_faults_give_file_row_and_cause(read, assets, links, message):
    with pytest.raises(rk.InputError, match=message):
        read(assets, links)


def test_numbers_as_names_agree_between_the_tables(read):
    links = "asset,needs,weight\n1.0,2,0.5\n"
    assert list(read("name\n1\n2\n", links).edges) == [("2", "1")]
    assert list(read("id,name\n1.0,a\n1.1,b\n2,c\n", links).edges) == [("2", "1.0")]


def test_what_is_not_used_is_warned_of(read):
    with pytest.warns(UserWarning, match="'damge' is not used"):
        read(ASSETS.replace("damage", "damge"))
    with pytest.warns(UserWarning, match="row 2: 'grid' is a source"):
        read(ASSETS.replace("0.5,", "0.5,4"))
