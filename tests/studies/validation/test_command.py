import csv
from functools import partial
from pathlib import Path

import pytest
from matplotlib.image import imread

from vtkhhd._cli import main
from vtkhhd._studies.validation import cylinder, scaling, taylor_green

STUDIES = ("taylor-green", "scaling", "cylinder")


@pytest.fixture(autouse=True)
def reduced(monkeypatch):
    solvers = [taylor_green.Contender("rbf-hhd", "free-space"), taylor_green.Contender("odi")]
    sweeps = scaling.sweeps((20, 30), (6, 12), 20, (0.1, 1), 20)
    monkeypatch.setattr(taylor_green, "study", partial(taylor_green.study, 21, solvers))
    monkeypatch.setattr(scaling, "study", partial(scaling.study, sweeps, scaling.SOLVERS[2:5], 2))
    monkeypatch.setattr(cylinder, "study", partial(cylinder.study, variants=cylinder.VARIANTS[:1], every=12))


def cells(markdown):
    lines = [line for line in markdown.splitlines() if line.startswith("| ") and not line.startswith("| ---")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def test_writes_tables_and_figures(tmp_path, capsys):
    folder = tmp_path / "new" / "results"
    assert main(["validate", "--output", str(folder), "--trials", "2"]) == 0
    printed = capsys.readouterr().out
    documented = cells((Path(__file__).parents[3] / "docs" / "validation.md").read_text(encoding="utf-8"))
    for study in STUDIES:
        markdown = (folder / f"{study}.md").read_text()
        rows = list(csv.reader((folder / f"{study}.csv").read_text().splitlines()))
        assert markdown in printed
        assert cells(markdown) == rows
        assert rows[0] in documented
    for picture in (*STUDIES, "taylor-green-maps"):
        assert imread(folder / f"{picture}.png").std() > 0.05
    assert "2 trials" in printed
    assert rows[1][-2].endswith("(4.6)")
    assert "nan" not in printed


def test_runs_only_the_study_named(tmp_path):
    assert main(["validate", "scaling", "-o", str(tmp_path)]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scaling.csv", "scaling.md", "scaling.png"]


@pytest.mark.parametrize("words", [["--trials", "0"], ["scaling", "--trials", "3"]])
def test_refuses_bad_trials(tmp_path, capsys, words):
    assert main(["validate", *words, "-o", str(tmp_path / "results")]) == 2
    assert "--trials" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_keeps_a_file_given_as_the_folder(tmp_path, capsys):
    taken = tmp_path / "notes.txt"
    taken.write_text("mine")
    assert main(["validate", "-o", str(taken)]) == 2
    assert "notes.txt" in capsys.readouterr().err
    assert taken.read_text() == "mine"
