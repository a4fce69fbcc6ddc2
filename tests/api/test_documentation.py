import doctest
import inspect
import re
from dataclasses import fields
from pathlib import Path

import pytest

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


def test_the_readme_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(ROOT / "data")
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1], names)
    assert "pressure_std" in names["result"].array_names


def test_every_setting_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    assert [option.name for option in fields(Settings) if as_flag(option.name) not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
