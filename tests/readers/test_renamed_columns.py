"""Give any one column an unknown heading: the answer stays, or is refused, or the column is named.

The expected answer is that of the same command on the files as they were.
"""

import json
from pathlib import Path
from random import Random
from string import ascii_lowercase

import pytest

from reliabkit.cli import main

GRID = Path(__file__).with_name("column_cases") / "curve-unit-column" / "grid.xml"
OUTAGES = {
    "links": """name,from,to,length,units,per km,repair time (days),status,check valve
        P1,Well,Mill,900,m,0.2,1,active,no
        P2,Mill,Farm,2,km,0.1,2,active,no
        P3,Farm,Well,1,km,0.3,1,active,no
        P4,Well,Mill,1,km,0.3,1,abandoned,no
        P5,Inn,Farm,1,km,0.3,1,active,no
        P6,Inn,Well,1,km,0.3,1,active,yes""",
    "nodes": """node,source,customers,demand (L/s),failure rate,MTTR
        Well,yes,0,0,0.01,20
        Mill,no,30,2,,
        Farm,no,10,5,0.1,4
        Inn,no,1,1,,""",
    "devices": """link,node,kind,normally open,operable
        P1,Well,breaker,no,yes
        P2,Mill,switch,no,yes
        P3,Farm,switch,yes,yes
        P3,Well,fuse,no,yes
        P5,Farm,switch,no,no""",
}
ANALYZE = {
    "links": """from,to,reliability,directed,in service
        a,b,0.9,no,yes
        c,b,0.8,yes,yes
        a,c,0.7,no,yes
        a,c,0.7,no,no""",
    "nodes": """node,failure probability,source,demand
        a,0,yes,0
        b,0.1,no,3
        c,0.2,no,1""",
}
EARTHQUAKE = {
    "links": """name,from,to,length (km),k1,kind
        P1,Well,Works,8,0.5,pipe
        P2,Works,Town,8,2,pipe
        P3,Town,Farm,8,1,bridge""",
    "nodes": """node,lon,lat,source,demand,kind,median (g),beta
        Well,10.2,45.5,yes,0,intake,0.8,0.5
        Works,10.3,45.5,no,0,works,,
        Town,10.4,45.5,no,3,town,,
        Farm,10.5,45.5,no,1,town,,""",
    "kinds": """kind,median,unit,beta,class,damage state
        works,,,,"small pumping plant, anchored",moderate
        bridge,4.9,m/s2,0.6,,""",
    "power": """from,to,median,beta
        Plant,Pole,0.5,0.5""",
    "poles": """node,lon,lat,source
        Plant,10.1,45.4,yes
        Pole,10.3,45.4,no""",
    "needs": """node,needs
        Works,Pole""",
}
QUAKE_FLAGS = (
    "--fragility kinds.csv --second power.csv --second-nodes poles.csv --needs needs.csv "
    "--samples 200"
)
RUNS = {
    "outages": (OUTAGES, ["--devices", "devices.csv"], ("saifi", "saidi", "unserved")),
    "analyze": (ANALYZE, ["--sources"], ("unserved",)),
    "earthquake": (EARTHQUAKE, [*QUAKE_FLAGS.split(), "--shakemap", str(GRID)], ("unserved",)),
}


@pytest.mark.parametrize("command", RUNS)
def test_no_renamed_column_changes_an_answer_in_silence(command, tmp_path, monkeypatch, capsys):
    files, flags, figures = RUNS[command]
    monkeypatch.chdir(tmp_path)

    def run(tables):
        for name, text in tables.items():
            Path(f"{name}.csv").write_text(text.replace("        ", ""), encoding="utf-8")
        status = main([command, "links.csv", "--nodes", "nodes.csv", *flags, "--json"])
        out, err = capsys.readouterr()
        return (None if status else json.loads(out)), err

    right, err = run(files)
    assert right and right["unused_columns"] == {}, err
    random, named = Random(30), 0
    for name, text in files.items():
        header, rows = text.split("\n", 1)
        for k, heading in enumerate(header.split(",")):
            headings = header.split(",")
            headings[k] = word = "zz" + "".join(random.choices(ascii_lowercase, k=5))
            found, err = run(files | {name: ",".join(headings) + "\n" + rows})
            if found is None:
                assert ".csv" in err, (name, heading)
            elif any(found[each] != pytest.approx(right[each]) for each in figures):
                assert word in found["unused_columns"].get(f"{name}.csv", []), (name, heading)
                assert name not in ("devices", "kinds", "needs") or word in err, (name, heading)
                named += 1
    assert named  # or these files would not test the last of the three outcomes
