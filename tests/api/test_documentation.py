import doctest
import re
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import pytest

from vtkhhd._settings import Settings
from vtkhhd._spelling import as_flag

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data/README.md"]


@pytest.mark.parametrize("module", ["vtkhhd", "vtkhhd._api.fields", "vtkhhd._api.files", "vtkhhd._api.simulations"])
def test_docstring_examples(module, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted
    assert not failed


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
