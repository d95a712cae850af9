"""N-1 secure ratings and the warning of an overloaded intact grid, against PYPOWER's rundcpf."""

from copy import deepcopy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from power_cases import case_text, make_case, pypower_case, reference_flows

from reliabkit import InputError, read_network
from reliabkit.power import load_grid, simulate, trace

PGLIB = Path(__file__).parents[3] / "shared" / "data" / "matpower" / "pglib_opf_case118_ieee.m"

pytestmark = pytest.mark.filterwarnings("error:.*already overloaded")


def balanced_case(case, grid, loading, outage):
    """The case at `loading`, each island that `outage` leaves balanced and given a reference."""
    case, G = deepcopy(case), grid.graph()
    G.remove_edges_from([edge for edge in G.edges if edge[2] in outage])
    made, served = loading * grid.generation, loading * grid.demand
    case["bus"][:, 1] = 2
    for part in nx.connected_components(G):
        inside = np.isin(grid.buses, list(part))
        both = min(made[inside].sum(), served[inside].sum())
        for side in (made, served):
            side[inside] *= both / side[inside].sum() if both else 0
        case["bus"][inside.argmax(), 1] = 3
    case["bus"][:, 2], case["bus"][:, 4] = served, 0
    case["gen"] = np.zeros((len(made), 21))
    case["gen"][:, 0], case["gen"][:, 1], case["gen"][:, [5, 7]] = grid.buses, made, 1
    case.pop("gencost", None)
    return case


@pytest.fixture(scope="module")
def single_outage_flows():
    """From rundcpf, for case118 at full load: a row for the intact grid, then one an outage."""
    case, grid = pypower_case("case118"), load_grid()
    outages = [[], *([row] for row in range(186))]
    return abs(np.array([reference_flows(balanced_case(case, grid, 1, k), k) for k in outages]))


@pytest.mark.parametrize("loading", [0.8, 1])
def test_ratings_are_raised_just_enough_for_every_single_outage(single_outage_flows, loading):
    base, grid = load_grid(), load_grid(ratings="n-1", secure_loading=loading)
    worst, raised = loading * single_outage_flows.max(axis=0), grid.ratings > base.ratings
    assert (worst <= grid.ratings + 1e-6).all()
    assert (worst[raised] > grid.ratings[raised] - 1).all()
    assert (grid.ratings >= base.ratings).all()
    assert f"{raised.sum()} were raised" in grid.rating_rule
    assert {len(trace(grid, [row], loading=loading)) for row in range(186)} == {1}


def test_the_default_ratings_are_not_secure(single_outage_flows):
    grid = load_grid()
    theirs = (0.8 * single_outage_flows[1:] > grid.ratings + 1e-6).any(axis=1)
    assert [len(trace(grid, [row])) > 1 for row in range(186)] == theirs.tolist()
    assert theirs.sum() == 94  # the figure in docs/power-flow.md


def corridor(tmp_path, ratings, shift=0):
    """120 MW over parallel lines whose susceptances are as 1 : 2 : 3, and one out of service."""
    lines = [(1, 2, 0.6 / k, rating) for k, rating in enumerate([*ratings, 5], 1)]
    case = make_case({1: 0, 2: 120}, [(1, 120, 200)], lines)
    case["branch"][3, 10], case["branch"][0, 9] = 0, shift
    (tmp_path / "corridor.m").write_text(case_text(case), "utf-8")
    return case, tmp_path / "corridor.m"


def test_a_corridor_worked_on_paper(tmp_path):
    # The worst shares are 1/3, 2/3 and 3/4. A rating that is ample, or absent, stays.
    for given, secure in [([25, 50, 70], [40, 80, 90]), ([25, 0, 95], [40, np.inf, 95])]:
        grid = load_grid(corridor(tmp_path, given)[1], ratings="n-1")
        assert grid.ratings.tolist() == [*secure, 5]


def test_a_phase_shifters_flow_does_not_scale_with_the_loading(tmp_path):
    case, path = corridor(tmp_path, [1, 1, 1], shift=-20)
    case["bus"][:, 2] /= 2
    flows = [reference_flows(case, outage) for outage in ([], [0], [1], [2])]
    grid = load_grid(path, ratings="n-1", secure_loading=0.5)
    assert grid.ratings[:3].tolist() == np.ceil(np.abs(flows).max(axis=0)[:3].round(6)).tolist()


@pytest.mark.parametrize("control", [False, True])
@pytest.mark.parametrize("run", [trace, simulate])
def test_an_overloaded_intact_grid_is_named_with_a_remedy_that_works(tmp_path, run, control):
    path = corridor(tmp_path, [20, 30, 50])[1]  # the flows are 20, 40 and 60 MW
    options = {"outages": [0], "loading": 1, "control": control}
    with pytest.warns(UserWarning, match=r"2 lines.*'n-1', secure_loading=1.0\)\.") as caught:
        run(load_grid(path), **options)
    assert [each.filename for each in caught] == [__file__]
    with pytest.warns(UserWarning, match=r"3 lines.*threshold of 1 or more"):
        run(load_grid(path), threshold=0.9, **options)
    run(load_grid(path, ratings="n-1"), **options)
    run(load_grid(path), threshold=4 / 3, **options)
    run(load_grid(path), **options | {"loading": 0.75})


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.skipif(not PGLIB.is_file(), reason="the public MATPOWER files are absent")
def test_the_warning_counts_the_lines_that_rundcpf_overloads_in_a_public_file():
    from matpowercaseframes import CaseFrames

    frames = CaseFrames(str(PGLIB))
    case = {key: getattr(frames, key).to_numpy(float) for key in ("bus", "gen", "branch")}
    flow = 0.8 * reference_flows(case | {"version": "2", "baseMVA": frames.baseMVA})
    with pytest.warns(UserWarning, match=rf" {(abs(flow) > case['branch'][:, 5]).sum()} line"):
        assert simulate(load_grid(PGLIB), 1, outages=0).load_lost[0] > 0
    assert simulate(load_grid(PGLIB, ratings="n-1"), 1, outages=0).load_lost[0] == 0


@pytest.mark.filterwarnings("ignore:.*out of service")
def test_a_branch_row_is_one_less_than_its_name_in_a_network(tmp_path):
    path = corridor(tmp_path, [25, 50, 70])[1]
    named = {data["name"]: data["capacity"] for *_, data in read_network(path).edges(data=True)}
    assert named == {str(row + 1): load_grid(path).ratings[row] for row in range(3)}


@pytest.mark.parametrize(
    "options",
    [{"ratings": bad} for bad in ("secure", None, [20])]
    + [{"secure_loading": bad} for bad in (-1, 101, np.nan, "1")],
)
def test_bad_input_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        load_grid(**options)
