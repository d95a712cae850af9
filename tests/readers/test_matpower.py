"""The code in a MATPOWER case. Expected values are worked out by hand from each statement."""

from pathlib import Path

import pytest
from oracle import SHARED, needs_shared

import reliabkit as rk
from reliabkit.readers.formats.matpower import read_case

CASES = Path(__file__).with_name("cases")
FEEDER = (CASES / "matpower-fraction.m").read_text("utf-8")


@pytest.fixture
def feeder(tmp_path):
    def feeder(code="", load="4"):
        text = FEEDER.replace("2 1 4 0", f"2 1 {load} 0") + "\n" + code
        (tmp_path / "feeder.m").write_text(text, encoding="utf-8")
        return tmp_path / "feeder.m"

    return feeder


def test_kilowatts_and_a_fraction():
    assert rk.power.load_grid(CASES / "matpower-kw.m").demand.sum() == pytest.approx(0.4)
    assert rk.read_network(CASES / "matpower-kw.m").nodes["2"]["demand"] == pytest.approx(0.4)
    assert rk.power.flows(rk.power.load_grid(CASES / "matpower-fraction.m")) == pytest.approx([4])


@needs_shared
@pytest.mark.filterwarnings("ignore:.*out of service")
def test_a_distribution_case():
    case = read_case(SHARED / "matpower" / "case33bw.m")
    assert case["bus"][:, 2].sum() == pytest.approx(3.715)  # the shared data's README
    assert case["branch"][0, 3] == pytest.approx(0.0470 / (12.66**2 / 10))  # ohms, over kV^2 / MVA


@pytest.mark.parametrize(
    ("code", "load", "MW"),
    [
        ("", "8 / 2", 4),
        ("", "1 + 2^3/sqrt(4)", 5),
        ("", "-2^2", -4),
        ("mpc.bus(:, 3:4) = mpc.bus(:, PD:QD) / 1e3;", "4000", 4),
        ("load = 2; mpc.bus(:, PD) = mpc.bus(:, PD) * load;", "4", 8),
        (
            "pf = 0.5;\nmpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf)); "
            "mpc.bus(:, PD) = mpc.bus(:, PD) * pf;",
            "4",
            2,
        ),
        ("%{\nmpc.bus(2, 3) = 9;\n%}\n% mpc = 0;\nmpc.bus_name = {'a;%]'; 'b'};", "4", 4),
        ("mpc.gencost(1, 1) = 2;\nif mpc.baseMVA == 10, x = 1; end", "4", 4),
        ("if mpc.baseMVA >= 10, x(mpc.bus(1, 1)) = 1; end", "4", 4),
        ("s = 2; t(s) = 3; u.s = 5; s = s * 2; mpc.bus(:, PD) = mpc.bus(:, PD) * s;", "4", 16),
        ("define_constants; s = 2; s\nmpc.bus(:, PD) = mpc.bus(:, PD) * s;", "4", 8),
    ],
)
def test_what_is_understood(feeder, code, load, MW):
    assert read_case(feeder(code, load))["bus"][1, 2] == pytest.approx(MW)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(2, PD) = 9;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 1;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * rand(1);",
        "if 0, mpc.bus(:, PD) = mpc.bus(:, PD) * 2; end",
        "k = 2; k = k + f(1); mpc.bus(:, PD) = mpc.bus(:, PD) * k;",
        "mpc.gen(1, PG) = 3;",
        "if 1, return; end; mpc.bus(:, PD) = mpc.bus(:, PD) * 2;",
    ],
)
def test_other_code_stops_a_power_flow_but_not_a_network(feeder, code):
    with pytest.raises(rk.InputError, match=r"line \d+: 'mpc\..* changes numbers"):
        rk.power.load_grid(feeder(code))
    with pytest.warns(UserWarning, match=r"'mpc\..*not run"):
        G = rk.read_network(feeder(code))
    assert G.size() == 1 and ("demand" in G.nodes["2"]) == ("mpc.gen" in code)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(1, BR_STATUS) = 0;",
        "mpc = ext2int(mpc);",
        "mpc.branch(1, :) = [];",
        "[mpc, x] = f(mpc);",
        "a = [1 2]'; mpc.branch(1, BR_STATUS) = 0; b = a';",
        "eval('mpc.branch(1, 11) = 0');",
        "mpc.branch(mpc.branch(:, 1) == 1, BR_STATUS) = 0;",
        "for k = 1:1 mpc.branch(k, BR_STATUS) = 0; end",
        "if x == 1 mpc.branch(1, BR_STATUS) = 0; end",
        "open_the_ties;",
    ],
)
def test_code_that_changes_the_network_is_refused(feeder, code):
    with pytest.raises(rk.InputError, match="changes numbers"):
        rk.read_network(feeder(code))


def test_arithmetic_is_never_run_as_python(feeder):
    with pytest.raises(rk.InputError, match="not a number"):
        read_case(feeder(load="__import__(os).getpid()"))


def test_a_rating_that_code_changes_is_not_given(feeder):
    with pytest.warns(UserWarning, match="not run"):
        G = rk.read_network(feeder("mpc.branch(:, RATE_A) = 99;"))
    assert "capacity" not in G.edges["1", "2", 0]


@pytest.mark.parametrize(
    "change",
    [
        "s(1) = 3",
        "s(s == 2) = 3",
        "s{1} = 3",
        "s.value = 3",
        "[s, t] = deal(3, 4)",
        "[~, s] = max([1 2 3])",
        "s += 1",
        "s++",
        "t = s = 3",
        "for s = 1:3, end",
        "for (s = 1:3), end",
        "for k = 1:3 s = k; end",
        "if (1) s = 3; end",
        "if 0, else s = 3; end",
    ],
)
def test_a_variable_that_other_code_changes_is_not_used(feeder, change):
    file = feeder(f"s=2; {change}; mpc.bus(:,3)=mpc.bus(:,3)*s;")
    with pytest.raises(rk.InputError, match=r"'mpc.bus\(:,3\)=mpc.bus\(:,3\)\*s' changes numbers"):
        rk.power.load_grid(file)
    with pytest.warns(UserWarning, match="not run"):
        assert "demand" not in rk.read_network(file).nodes["2"]


def test_a_variable_that_a_file_may_replace_is_not_used(feeder):
    file = feeder("mpc.bus(:, PD) = mpc.bus(:, PD) * s;")
    text = file.read_text("utf-8").replace("mpc.baseMVA", "s = 2; load factors; mpc.baseMVA", 1)
    file.write_text(text, encoding="utf-8")
    with pytest.raises(rk.InputError, match="changes numbers"):
        rk.power.load_grid(file)


def test_demands_are_in_megawatts(feeder):
    assert rk.read_network(feeder()).graph["demand_unit"] == "MW"
