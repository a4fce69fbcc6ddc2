import doctest
import inspect
import re
import warnings
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import vtkhhd
from vtkhhd._settings import Settings
from vtkhhd._spelling import as_flag

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data/README.md"]


PUBLIC = {name: each for name in vtkhhd.__all__ if inspect.isfunction(each := getattr(vtkhhd, name))}
ANALYSIS = {name: getattr(vtkhhd.analysis, name) for name in vtkhhd.analysis.__all__}


@pytest.mark.parametrize("name", [*PUBLIC, "Series", "vtkhhd"])
def test_docstring_examples_run_anywhere(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(vtkhhd, name, vtkhhd)), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", PUBLIC | ANALYSIS)
def test_docstrings_stand_alone(name):
    function = (PUBLIC | ANALYSIS)[name]
    text = inspect.getdoc(function)
    described = {word for line in re.findall(r"^[*\w, ]+(?= : )", text, re.M) for word in re.findall(r"\w+", line)}
    assert described >= inspect.signature(function).parameters.keys()
    assert ">>>" in text
    assert not re.search(r"docs/|data/|\.md\b", text)


def run_page(name):
    names = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", vtkhhd.ResultWarning)
        exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / name).read_text("utf-8"), re.S)), names)
    pyplot.close("all")
    return names


def test_the_readme_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "pressure_std" in run_page("README.md")["result"].array_names


def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_page("docs/python.md")
    exact = 998 * 0.05**2 * (np.cos(2 * names["along"]) + np.cos(2 * names["across"])) / 4
    assert np.std(names["dataset"].pressure[2].values - exact[2]) < 0.02 * exact.std()
    assert np.nanstd(names["table"].pressure - names["table"].pressure_true) < 0.01
    assert repr(names["series"]) in (ROOT / "docs/python.md").read_text("utf-8")


def test_the_pictures_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_page("docs/pictures.md")["axes"].images[0].get_clim() == (-0.6, 0.6)


def test_the_reference_and_the_citation_are_current():
    listed = re.findall(r"^   (\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert set(listed) == {*PUBLIC, "Series"}
    assert f"\nversion: {vtkhhd.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_every_setting_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    assert [option.name for option in fields(Settings) if as_flag(option.name) not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
