"""The real window on a virtual screen: what is opened by hand starts well, and all else stays as it was."""

import runpy
import sys
from pathlib import Path
from string import Template
from types import SimpleNamespace
from xml.sax.saxutils import escape

import pytest

from vtkhhd._cli.series_arguments import with_series_joined

HERE = Path(__file__).parent
ONE_FILE = "Run000002.T000.H001.L.vec"
OLD_STATE = f"""<ParaView><ServerManagerState version="5.11.0">
  <Proxy group="sources" type="VelocimetryReader" id="9000" servers="1">
    <Property name="FileName" id="9000.FileName" number_of_elements="1">
      <Element index="0" value="{ONE_FILE}"/>
    </Property>
  </Proxy>
  <ProxyCollection name="sources"><Item id="9000" name="restored"/></ProxyCollection>
</ServerManagerState></ParaView>"""


@pytest.fixture(scope="module")
def window(run_program, inputs, tmp_path_factory):
    folder, scripts = tmp_path_factory.mktemp("window"), HERE / "scripts"
    loading = f"import sys; sys.argv = ['', {str(folder)!a}]; sys.path.append({str(scripts)!a}); import window"
    words = {"INPUTS": inputs, "FOLDER": folder, "IMPORT": loading}
    clicks = Template((scripts / "clicks.xml").read_text()).substitute({k: escape(str(v)) for k, v in words.items()})
    (folder / "clicks.xml").write_text(clicks, "utf-8")
    (folder / "old.pvsm").write_text(OLD_STATE)
    launcher = [sys.executable, "-m", "vtkhhd", "paraview", "--exec", "paraview", "--disable-registry"]
    files = [*sorted(path.name for path in inputs.glob("Run00000[0-4].T000.H001.L.vec")), "body.vtp"]
    return run_program(
        ["xvfb-run", "-a", "timeout", "60", *launcher, *files, f"--test-script={folder / 'clicks.xml'}", "--exit"],
        folder,
    )


def test_the_command_opens_files_as_one_series_beside_the_others(window):
    assert (window["Run+.vec"]["steps"], window["Run+.vec"]["colours"]) == (5, ["velocity"])
    assert window["body.vtp"]["displays"]


def test_only_a_file_that_is_opened_by_hand_stands_for_its_series(window):
    assert [window[name]["steps"] for name in (ONE_FILE, "restored", "scripted")] == [30, 0, 0]
    assert window[ONE_FILE]["colours"] == ["velocity"]


def test_a_body_starts_in_the_middle_of_the_data(window):
    assert window["HHDMarkBody1"]["bounds"] == pytest.approx([1.08, 1.52, 0.88, 1.32, 0, 0], abs=1e-5)


def test_a_volume_is_coloured_and_its_warnings_are_text_in_the_view(window):
    assert window["HHDPressure1"]["colours"] == ["pressure"]
    assert "TextSourceRepresentation" in window["HHDPressure1"]["displays"]


@pytest.mark.parametrize(
    "words",
    [
        ["piv_0.csv"],
        ["tracks.vtp", "body.vtp"],
        ["run1.pvd", "run2.pvd"],
        ["--data", "piv_0.csv", "piv_1.csv"],
        ["--state=a.pvsm"],
        ["--test-directory", "foam"],
    ],
)
def test_arguments_without_a_series_pass_unchanged(words, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    assert with_series_joined(words) == words


def test_folders_and_patterns_are_series_and_their_names_stay_text(tmp_path, monkeypatch):
    folder = tmp_path / "it's é {0}"
    folder.mkdir()
    for name in ("a1.vec", "a2.vec"):
        (folder / name).touch()
    first, script = with_series_joined([str(folder), "--mesa", str(folder / "a*.vec")])
    script = Path(script.removeprefix("--script="))
    opened = []
    monkeypatch.setitem(sys.modules, "vtkhhd_paraview.gui", SimpleNamespace(show_files=opened.extend))
    runpy.run_path(str(script))
    files = [str(folder / "a1.vec"), str(folder / "a2.vec")]
    assert opened == [(folder.name, [str(folder)], True), ("a*.vec", files, True)]
    assert first == "--mesa" and not script.exists()
