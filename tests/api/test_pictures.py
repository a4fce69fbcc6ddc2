"""What the pictures and the report show, read back from them."""

import html.parser
import shlex

import numpy as np
import pytest
import pyvista
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image, ImageSequence
from run.recordings import DT, FLAGS, FLUID, grid, run, write_grids

import vtkhhd
from vtkhhd._cli.help import EXAMPLES
from vtkhhd._cli.parser import build_parser


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def wave(x, y, z=0):
    return np.sin(2 * x) * np.cos(y) + z


def drawn(points, **options):
    """The axes, and the positions and values of their pixels."""
    mesh = points if isinstance(points, pyvista.DataSet) else pyvista.PolyData(points)
    mesh["pressure"] = wave(*mesh.points.T)
    axes = Figure().add_subplot()
    assert vtkhhd.plot(mesh, ax=axes, **options) is axes.figure
    values = axes.images[0].get_array()
    x, y = np.meshgrid(np.linspace(*axes.get_xlim(), values.shape[1]), np.linspace(*axes.get_ylim(), len(values)))
    return axes, x, y, values


def test_a_cloud_shows_its_field_and_a_round_hole():
    points = np.random.default_rng(0).uniform(-1, 1, (5000, 3)) * [1.5, 1, 0]
    axes, x, y, values = drawn(points[np.hypot(*points.T[:2]) > 0.5])
    assert abs(values - wave(x, y))[(np.hypot(x, y) > 0.55) & (abs(x) < 1.4) & (abs(y) < 0.9)].max() < 0.01
    (hole,) = axes.collections[-1].get_paths()
    assert np.hypot(*hole.vertices.T) == pytest.approx(0.5, abs=0.035)  # one spacing


def test_an_uneven_grid_in_another_plane():
    axis = np.linspace(0, 1, 40)
    axes, y, z, values = drawn(pyvista.RectilinearGrid([0.7], 2 * axis**1.3, axis))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("y", "z")
    assert abs(values - wave(0.7, y, z)).max() < 1e-3


def test_a_slice_through_scattered_points_has_no_facets():
    points = np.random.default_rng(0).uniform(0, 1, (2000, 3))
    axes, x, z, values = drawn(points, plane=("y", 0.3))
    assert "y = 0.3" in axes.get_title()
    assert np.std(values - wave(x, 0.3, z)) < 1e-3  # the nearest points are 40 times as far off
    with pytest.raises(vtkhhd.OptionError, match="no slice at 2"):
        drawn(points, plane=("y", 2))


@pytest.fixture(scope="module")
def result():
    return vtkhhd.pressure(grid(0, body=True), rho=2, nu=0, model="steady")


def test_a_figure_has_units_and_goes_to_pyplot_or_to_a_file(result):
    figure = result.hhd.plot()
    assert pyplot.gcf() is figure
    pyplot.close(figure)
    assert [axes.images[0].colorbar.ax.get_ylabel() for axes in figure.axes] == ["speed (m/s)", "pressure (Pa)"]
    assert figure.axes[0].get_xlabel() == "x (m)"
    result["$\\odd$"] = result["pressure"]
    figure = vtkhhd.plot(result, "p.pdf", array=["$\\odd$"], limits=(-1, 3), body=pyvista.Circle(radius=0.3))
    assert (figure.axes[0].images[0].get_clim(), len(figure.axes[0].patches)) == ((-1, 3), 1)
    assert not pyplot.get_fignums()
    with pytest.raises(vtkhhd.OptionError, match="no array 'wind'"):
        vtkhhd.plot(result, array="wind")


def test_a_small_field_has_ticks_in_millimetres_and_axes_in_metres():
    x, y = np.meshgrid(np.linspace(-0.01, 0.03, 30), np.linspace(0, 0.02, 20))
    small = vtkhhd.from_arrays(x=x, y=y, u=x, v=-y, pressure=x, length_unit="m")
    (axes,) = vtkhhd.plot(small, "p.png", array="pressure").axes
    assert (axes.get_xlabel(), axes.get_xlim()) == ("x (mm)", pytest.approx((-0.01, 0.03)))
    assert axes.xaxis.get_major_formatter()(0.015) == "15"


def test_a_comparison_takes_a_body_and_limits(result):
    figure = result.hhd.compare(result).hhd.plot("p.png", body=pyvista.Circle(radius=0.3), limits=(-1, 3))
    assert [(len(axes.patches), axes.images[0].get_clim()) for axes in figure.axes[:2]] == [(1, (-1, 3))] * 2


def test_an_input_shows_its_speed_or_a_component():
    (axes,) = vtkhhd.plot(grid(0), "p.png").axes
    assert axes.get_title().startswith("Measured speed")
    mesh = pyvista.ImageData(dimensions=(20, 20, 1))
    mesh["velocity"] = mesh["slope"] = mesh.points * [1, -2, 0]
    figure = vtkhhd.plot(mesh, "p.png", array=["u", "slope_y"])
    assert [axes.images[0].get_array()[-1, -1] for axes in figure.axes] == pytest.approx([19, -38])


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_a_result_remembers_where_its_body_was():
    bodies = [pyvista.Polygon(center=(1 + n / 10, 1, 0), radius=0.4, n_sides=40, fill=False) for n in range(3)]
    frames = [grid(index) for index in range(3)]
    for body, centre in ((bodies, 1.2), (bodies[0], 1)):
        vtkhhd.correct(frames, dt=DT, time=2 * DT, body=body, output="c.vti")
        (outline,) = vtkhhd.plot("c.vti", "p.png", array="velocity_corrected", body=bodies).axes[0].patches
        assert np.hypot(*(outline.get_xy() - [centre, 1]).T) == pytest.approx(0.4, abs=1e-6)
    assert "body_outline" not in vtkhhd.correct("c.vti").field_data


def test_a_film_has_every_frame_and_one_colour_scale(tmp_path, capsys):
    frames = [grid(index) for index in range(3)]
    for index, frame in enumerate(frames):
        frame["pressure"] = (index + 1) * frame.points[:, 0]
    assert vtkhhd.plot(frames, "p.gif").axes[0].images[0].get_clim() == pytest.approx((0, 7.5), abs=0.02)
    with Image.open("p.gif") as film:
        pictures = [np.asarray(each.convert("L"), float) for each in ImageSequence.Iterator(film)]
    assert pictures[0].mean() < pictures[1].mean() < pictures[2].mean()
    with pytest.raises(vtkhhd.OptionError, match=r"\.gif"):
        vtkhhd.plot(frames, "p.png")
    write_grids(tmp_path / "piv", 3)
    assert run("pressure", "piv", *FLAGS, "--time", DT, "-o", "p.vti", "--plot", "q.gif") == 2
    assert "one instant" in capsys.readouterr().err
    assert not (tmp_path / "p.vti").exists()


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.images = set(), "", []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.images += [dict(attributes)] * (tag == "img")

    def handle_data(self, data):
        self.text += data + "\n"


def test_the_commands_report_of_a_series(tmp_path):
    write_grids(tmp_path / "a&amp;b", 3)
    words = ["pressure", "a&amp;b", *FLAGS, "-o", "p.pvd", "--report", "p.html", "--plot", "p.gif"]
    assert run(*words) == 0
    page = Page(tmp_path / "p.html")
    assert all(image["src"].startswith("data:image/png") for image in page.images)
    shown = " ".join(image["alt"] for image in page.images)
    assert all(title in shown for title in ("Pressure, t = 0.05", "Error bar", "Measured speed", "Removed from the"))
    assert all(text in page.text for text in (shlex.join(words), "Frames: 3", "--rho\n2 kg/m3"))
    assert "pressure_std" not in vtkhhd.read("p.pvd")[1].array_names
    with Image.open("p.gif") as film:
        assert film.n_frames == 3


def test_in_a_report_text_stays_text(result, tmp_path):
    result, odd = result.copy(), "<script>p < 1 & 'ü'</script>"
    result[odd], result.field_data["hhd_warnings"] = result["pressure"], ["<b>loud</b>"]
    result.hhd.report("p.html", title=odd)
    page = Page(tmp_path / "p.html")
    assert not page.tags & {"script", "b", "link", "a"}
    assert page.text.count(odd) == 3
    assert "<b>loud</b>" in page.text
    assert "uncertainty=True adds one" in page.text
    with pytest.raises(vtkhhd.InputError, match="no result to report"):
        vtkhhd.report(grid(0), "q.html")


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_a_report_of_forces_over_time(tmp_path):
    vtkhhd.surface_pressure([grid(index, body=True) for index in range(3)], **FLUID).hhd.report("f.html")
    assert all(text in Page(tmp_path / "f.html").text for text in ("Frames: 3", "pressure_force"))


def test_help_is_short_and_help_all_is_whole(capsys):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit, match="0"):
            run("pressure", flag)
        texts.append(capsys.readouterr().out)
    assert texts[0].count("\n  -") < 25
    assert all(words in texts[0] for words in ("--rho", "--help-all", "examples:"))
    assert ["--ray-angle" in text for text in texts] == [False, True]
    for line in "\n".join(lines for each in EXAMPLES.values() for lines in each.values()).split("\n"):
        assert "--help" in line or build_parser().parse_args(line.split()).handler


def test_the_sample_is_copied_but_replaces_nothing(tmp_path, capsys):
    assert run("sample") == run("sample") == 0
    assert vtkhhd.read("data/cylinder_tracks.vtp").n_lines == 11000
    (tmp_path / "data/cylinder_body.vtp").write_text("mine")
    assert run("sample") == 2
    assert (tmp_path / "data/cylinder_body.vtp").read_text() == "mine"
