"""Rules that hold for all of the source."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
TREES = {
    file.relative_to(ROOT).as_posix(): ast.parse(file.read_text("utf-8"))
    for folder in ("vtkhhd", "paraview_plugin")
    for file in (ROOT / folder).rglob("*.py")
}


def nodes(kind):
    return [(name, node) for name, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kind)]


def test_only_the_command_spells_flags():
    """A message names an option with `option`, so that Python and ParaView can spell it their way."""
    flags = [
        f"{name}:{node.lineno}"
        for name, node in nodes(ast.Constant)
        if not name.startswith(("vtkhhd/_cli/", "vtkhhd/_spelling.py"))
        and isinstance(node.value, str)
        and re.search(r"(?<![\w<!-])--([a-z]|$)", re.sub("`vtkhhd [^`]*`", "", node.value))
    ]
    assert flags == []


def test_no_class_name_means_two_things():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []
