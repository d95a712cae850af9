"""ShakeMap grids, tables of fragility and tables of needs."""

import gzip
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import SHARED, needs_shared
from scipy.interpolate import RegularGridInterpolator

import reliabkit as rk
from reliabkit.hazard.hazus import CLASSES, DAMAGE_STATES, fragility_class
from reliabkit.hazard.shakemap import ShakeMap
from reliabkit.readers import files
from reliabkit.readers.fragility import read_fragility
from reliabkit.readers.needs import read_needs

# From the north-west corner, as ShakeMap writes them: LON, LAT, PGA in %g, PGV, STDPGA, STDPGV.
ROWS = [
    (10, 46, 10, 5, 0.4, 0.5),
    (11, 46, 20, 15, 0.4, 0.5),
    (10, 45, 30, 25, 0.6, 0.7),
    (11, 45, 40, 35, 0.6, 0.7),
]
NAMES = ["LON", "LAT", "PGA", "PGV", "STDPGA", "STDPGV"]


def grid_xml(names, rows=ROWS, units=(), event="one", specification=""):
    fields = "".join(
        f'<grid_field index="{k}" name="{name}" units="{dict(units).get(name, "")}"/>\n'
        for k, name in enumerate(names, start=1)
    )
    data = "\n".join(" ".join(str(row[NAMES.index(name)]) for name in names) for row in rows)
    return (
        '<?xml version="1.0" encoding="US-ASCII"?>\n'
        f'<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="{event}">\n'
        '<event magnitude="6.1" lat="45.2" lon="10.4" event_description="Città"/>\n'
        f"{specification}{fields}<grid_data>\n{data}\n</grid_data>\n</shakemap_grid>\n"
    )


@pytest.fixture
def write(tmp_path):
    def written(text, name="grid.xml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def test_version_3_has_only_the_deviation_of_pga(write):
    text = grid_xml(NAMES[:5], units={"PGA": "pctg", "PGV": "cms", "STDPGA": "ln(pctg)"})
    grid = rk.hazard.read_shakemap(write(text))
    assert grid.at(10.5, 45.5, "PGA") == pytest.approx((0.25, 0.5))  # the corners' mean
    assert grid.at(11, 45, "PGV") == (35, None)
    assert (grid.magnitude, grid.epicentre, grid.description) == (6.1, (10.4, 45.2), "Città")


def test_version_4_has_another_order_and_a_second_file(write):
    text = grid_xml(["LON", "LAT", "PGV", "PGA"], units={"PGA": "%g", "PGV": "cm/s"})
    second = write(grid_xml(["LON", "LAT", "STDPGV", "STDPGA"]), "uncertainty.xml")
    grid = rk.hazard.read_shakemap(write(text), second)
    assert grid.at(10, 46, "PGA") == pytest.approx((0.1, 0.4))
    assert grid.at(10, 45, "PGV") == pytest.approx((25, 0.7))


@pytest.mark.parametrize(("word", "expected"), [("SCENARIO", True), ("ACTUAL", False)])
def test_a_map_says_whether_it_is_of_a_scenario(write, word, expected):
    text = grid_xml(NAMES).replace(" event_id", f' shakemap_event_type="{word}" event_id')
    assert rk.hazard.read_shakemap(write(text)).is_scenario is expected


def zipped(folder, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "map.zip", "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return folder / "map.zip"


def test_compressed_files_are_read_and_nothing_is_written(tmp_path):
    medians, deviations = grid_xml(NAMES[:4]), grid_xml(["LON", "LAT", "STDPGA"])
    members = {"a/grid.xml": medians, "__MACOSX/a/._grid.xml": "", "uncertainty.xml": deviations}
    both, gzipped = zipped(tmp_path, members), tmp_path / "grid.xml.gz"
    gzipped.write_bytes(gzip.compress(medians.encode()))
    for file in both, gzipped:
        grid = rk.hazard.read_shakemap(file, both)
        assert grid.at(10, 46, "PGA") == pytest.approx((0.1, 0.4))  # the first of ROWS
    assert set(tmp_path.iterdir()) == {both, gzipped}


def test_the_size_limit_holds_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    text, gzipped = grid_xml(NAMES) + " " * 100_000, tmp_path / "grid.xml.gz"
    gzipped.write_bytes(gzip.compress(text.encode()))
    for file in zipped(tmp_path, {"any.xml": text}), gzipped:
        with pytest.raises(rk.TooLargeError, match="unpacks to more than"):
            rk.hazard.read_shakemap(file)


@pytest.mark.parametrize(
    ("members", "method", "said"),
    [
        ({}, zipfile.ZIP_STORED, "holds no XML file"),
        ({"grid.xml.zip": ""}, zipfile.ZIP_STORED, "holds no XML file"),
        ({"a.xml": "", "b.xml": ""}, zipfile.ZIP_STORED, r"holds .*a\.xml.*b\.xml"),
        ({"grid.xml": ""}, zipfile.ZIP_BZIP2, "an unusual way"),
    ],
)
def test_an_archive_without_one_plain_grid_is_refused(tmp_path, members, method, said):
    with pytest.raises(rk.InputError, match=said):
        rk.hazard.read_shakemap(zipped(tmp_path, members, method))


def test_a_download_that_was_cut_short_is_refused(tmp_path):
    file, text = tmp_path / "cut", grid_xml(NAMES)
    for whole in zipped(tmp_path, {"grid.xml": text}).read_bytes(), gzip.compress(text.encode()):
        file.write_bytes(whole[:-30])
        with pytest.raises(rk.InputError, match="cannot be unpacked"):
            rk.hazard.read_shakemap(file)


def test_a_pga_in_g_is_not_divided_by_100(write):
    rows = [(x, y, pga / 100) for x, y, pga, *_ in ROWS]
    grid = rk.hazard.read_shakemap(write(grid_xml(NAMES[:3], rows[::-1], {"PGA": "g"})))
    assert grid.at(11, 46, "PGA")[0] == pytest.approx(0.2)


@pytest.mark.parametrize(("west", "east"), [(179.5, -179.5), (179.5, 180.5), (-180.5, -179.5)])
def test_a_grid_may_cross_the_180th_meridian(write, west, east):
    rows = [({10: west, 11: east}[x], *rest) for x, *rest in ROWS]
    grid = rk.hazard.read_shakemap(write(grid_xml(NAMES, rows)))
    assert grid.at([179.75, -179.75], [46, 46], "PGV")[0] == pytest.approx([7.5, 12.5])
    with pytest.raises(rk.InputError, match="outside"):
        grid.at([0], [46], "PGV")


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(2, 6), st.integers(2, 6), st.integers(0, 1000))
def test_interpolation_agrees_with_scipy(across, rows, seed):
    random = np.random.default_rng(seed)
    lons, lats = (np.cumsum(0.1 + random.random(n)) for n in (across, rows))
    values = random.random((rows, across))
    lon, lat = (np.r_[x[0], x[-1], random.uniform(x[0], x[-1], 20)] for x in (lons, lats))
    expected = RegularGridInterpolator((lats, lons), values)(np.c_[lat, lon])
    assert ShakeMap(lons, lats, {"PGA": values}).at(lon, lat, "PGA")[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lon", "lat", "said"),
    [
        ([10.5, 11.01], [45.5, 45.5], "1 of 2 places.*larger grid"),
        ([45.5], [10.5], "swapped"),
        ([-100], [30], "longitudes 10 to 11 and latitudes 45 to 46.*another region"),
        ([np.nan], [45.5], "outside"),
    ],
)
def test_a_place_outside_the_grid_is_refused(write, lon, lat, said):
    with pytest.raises(rk.InputError, match=said):
        rk.hazard.read_shakemap(write(grid_xml(NAMES))).at(lon, lat, "PGA")


def test_a_gap_in_the_grid_matters_only_near_it():
    grid = ShakeMap([0, 1, 2], [0, 1], {"PGA": [[0.1, 0.1, np.nan], [0.1, 0.1, 0.1]]})
    assert grid.at(0.5, 0.5, "PGA")[0] == pytest.approx(0.1)
    with pytest.raises(rk.InputError, match="no value of PGA near longitude 1.5"):
        grid.at([1.5], [0.5], "PGA")


GOOD = grid_xml(NAMES)
SPECIFIED = '<grid_specification nlon="2" nlat="3"/>'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (GOOD[:-40], "not valid XML"),
        ("<graphml/>", "not a ShakeMap"),
        (GOOD.replace("11 46 20 15", "11 46 20"), "line 12: '11 46 20 0.4 0.5' is not 6 numbers"),
        (GOOD.replace("11 46 20", "11 46 2,0"), "line 12"),
        (GOOD.replace("11 46 20", "11 46 -20"), "PGA is -20 at longitude 11, latitude 46"),
        (GOOD.replace("11 46 20", "11 96 20"), "not all longitudes and latitudes"),
        (grid_xml(NAMES, ROWS[:3]), "3 points do not fill"),
        (grid_xml(NAMES, [*ROWS[:3], ROWS[0]]), "missing or repeated"),
        (grid_xml(NAMES, specification=SPECIFIED), "2 longitudes by 3 latitudes"),
        (grid_xml(NAMES, ROWS[:2]), "at least two"),
        (grid_xml(NAMES, []), "no numbers"),
        (grid_xml(NAMES[1:]), "include LON and LAT"),
        (grid_xml(["LON", "LAT", "STDPGA"]), "only uncertainty"),
        (grid_xml(NAMES, units={"PGA": "ln(g)"}), r"is in 'ln\(g\)'"),
        (grid_xml(NAMES, units={"PGA": "g"}), "impossible"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><shakemap_grid>&b;</shakemap_grid>', "entities"),
        ("<shakemap_grid>" + "<a>" * 200, "nested over 100 deep"),
        ("<shakemap_grid>" + "<a/>" * 20_000, "over 10,000 elements"),
        ("PK\x03\x04", "compressed"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_grid_is_refused_with_its_cause(write, text, said):
    with pytest.raises(rk.InputError, match=said):
        rk.hazard.read_shakemap(write(text))


def test_a_grid_has_the_size_limit_of_other_files(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100)
    with pytest.raises(rk.TooLargeError):
        rk.hazard.read_shakemap(write(GOOD))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (grid_xml(NAMES, event="two"), "of the event two"),
        (grid_xml(NAMES, [(x + 1, *rest) for x, *rest in ROWS]), "other points"),
        (grid_xml(NAMES[:4]), "no STDPGA or STDPGV"),
    ],
    ids=["event", "points", "columns"],
)
def test_the_uncertainty_must_belong_to_the_grid(write, text, said):
    with pytest.raises(rk.InputError, match=said):
        rk.hazard.read_shakemap(write(GOOD), write(text, "uncertainty.xml"))


@needs_shared
def test_loma_prieta():
    """The values are those of the files' third row."""
    grid, second = (SHARED / f"shakemap/loma_prieta_{x}.xml" for x in ("grid", "uncertainty"))
    found = rk.hazard.read_shakemap(grid, second)
    assert found.at(-122.45, 37.2, "PGA") == pytest.approx((0.20, 0.42))
    assert found.at(-122.45, 37.2, "PGV") == pytest.approx((14.03, 0.45))
    assert rk.hazard.read_shakemap(grid).at(-122.45, 37.2, "PGV")[1] is None


@needs_shared
def test_the_hazus_figures_for_power_are_those_of_the_published_table():
    table = pd.read_csv(SHARED / "hazus/power_fragility.csv", index_col="ID")
    assert set(table.index) == {each.code for each in CLASSES.values()} - {""}
    words = {
        "S.L": "low voltage substation",
        "S.M": "medium voltage substation",
        "S.H": "high voltage substation",
        "C": "distribution circuit",
        "G.S": "small generation plant",
        "G.ML": "medium or large generation plant",
    }
    for code, row in table.iterrows():
        name = f"{words[code[3:-2]]} {'anchored' if code.endswith('A') else 'unanchored'}"
        for k, state in enumerate(DAMAGE_STATES, start=1):
            expected = row[f"LS{k}-Theta_0"], row[f"LS{k}-Theta_1"]
            assert fragility_class(f"{code} {state}") == expected
            assert fragility_class(f"{name} {state}") == expected


def test_a_class_stops_working_at_extensive_damage_unless_told():
    name = "High-Voltage Substation (unanchored)"
    assert fragility_class(name) == fragility_class(f"{name}: extensive")
    assert fragility_class(name) != fragility_class(f"{name}: moderate")


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("steel tank, anchored", "Did you mean 'on-ground steel tank, anchored'"),
        ("small pumping plant", "'small pumping plant, anchored' or 'small pumping plant, unanch"),
        ("EP.C.A slight complete", "give one"),
        ("", "The classes are"),
        (0.5, "is a name"),
    ],
)
def test_a_class_is_never_guessed(name, said):
    with pytest.raises(rk.InputError, match=said):
        fragility_class(name)


def test_a_table_of_fragility_mixes_curves_and_classes(write):
    text = "Type;Median PGA (%g);β;Hazus class;Damage state\ntank;70;0,6;;\nbus;;;EP.S.L.A;slight\n"
    assert read_fragility(write(text, "f.csv")) == {"tank": (0.7, 0.6), "bus": "EP.S.L.A, slight"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("kind,median,beta\npump,0.7,0.6\ntank,0.7,", "row 3: tank needs a class"),
        ("kind,median,beta\ntank,0.7,0.6\nTank,1,1", "row 3: the kind 'tank' is already in row 2"),
        ("kind,median,beta\ntank,70,0.6", "row 2: .*divide it by 100"),
        ("kind,median,beta\ntank,0.7,60", "beta from 0 to 3"),
        ("kind,median (cm/s),beta\ntank,70,0.6", "in PGA, and not PGV"),
        ("kind,median,beta,class\nbus,0.7,0.6,EP.C.A", "both a class and a curve"),
        ("kind,class\ntank,steel tank", "row 2: .*Did you mean"),
        ("kind,strength\ntank,1", "needs the columns median and beta"),
    ],
)
def test_a_bad_table_of_fragility_is_refused(write, text, said):
    with pytest.raises(rk.InputError, match=said):
        read_fragility(write(text, "f.csv"))


def test_a_part_may_need_any_of_several_nodes(write):
    path = write("Pump,Fed by\n007,a\n007,b\n007,a\nP2,b", "needs.csv")
    assert read_needs(path, ("x", "y")) == {"007": ["a", "b"], "P2": ["b"]}


def test_a_table_of_several_networks_is_never_mixed_up(write):
    header = "Dependee Node,Depender Node,Dependee Network,Depender Network\n"
    path = write(f"{header}1,2,Power,Water\n3,4,Water,Power\n5,6,Power,Gas", "needs.csv")
    with pytest.warns(UserWarning) as warned:
        assert read_needs(path, ("WaterArcs", "PowerArcs")) == {"2": ["1"]}
    assert "power needs water too" in str(warned[1].message)
    with warnings.catch_warnings(action="ignore"):
        assert read_needs(path, ("power", "water")) == {"4": ["3"]}
    with pytest.raises(rk.InputError, match="water on power; power on water; gas on power"):
        read_needs(path, ("mains", "lines"))
    with pytest.raises(rk.InputError, match="power on water"):  # its only rows run the other way
        read_needs(write(f"{header}3,4,Water,Power", "back.csv"), ("water", "power"))
