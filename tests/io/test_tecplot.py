import numpy as np
import pytest

from vtkhhd._errors import FileError

HEADER = 'TITLE = "a zone"\nVARIABLES = "x"\n"y"\n"u"\n"v"\n'
SQUARE = "0 1 0 1\n0 0 1 1\n"


def test_block_packing_wrapped_at_any_length(sample, save, load):
    numbers = [str(value) for value in np.r_[sample.x, sample.y, sample.u, sample.v]]
    body = "\n".join(" ".join(numbers[start : start + 5]) for start in range(0, 48, 5))
    for packing in ("DATAPACKING=BLOCK", "F=BLOCK", ""):
        path = save(f'{HEADER}ZONE T="a"\n I=4, J=3\n {packing}\n DT=(SINGLE SINGLE SINGLE SINGLE)\n{body}')
        sample.check(load(path), 1, rejected=False)
    sample.check(load(save(f"{HEADER}ZONE I=4 J=3\n{sample.rows()}")), 1, rejected=False)


def test_zones_with_times_are_instants_and_may_share_positions(save, load):
    zone = "ZONE I=2, J=2, DATAPACKING=BLOCK, SOLUTIONTIME={}"
    shared = ", VARSHARELIST=([1-2]=1)\n"
    text = f"{HEADER}{zone.format(0.5)}\n{SQUARE}4*1 4*0\n{zone.format(0.75)}{shared}4*2.5 4*0\n"
    series = load(save(text + 'TEXT X=1, Y=2, T="zone"\n'))
    assert series.times == [0.5, 0.75]
    np.testing.assert_array_equal(series[1]["velocity"], [[2.5, 0, 0]] * 4)


def test_untimed_zones_are_instants_or_pieces_by_where_they_lie(save, load):
    zone = "ZONE I=2, J=2, F=BLOCK\n"
    assert len(load(save(HEADER + f"{zone}{SQUARE}8*1\n" * 3))) == 3
    assert load(save(f"{HEADER}{zone}{SQUARE}8*1\n{zone}1 2 1 2 0 0 1 1 8*1")).dimensions == (3, 2, 1)


def test_elements_and_cell_centred_values(save, load):
    zone, links = "ZONE N=4, E=2, ZONETYPE=FETRIANGLE, DATAPACKING=BLOCK", "1 2 3\n2 4 3\n"
    mesh = load(save(f"{HEADER}{zone}\n{SQUARE}8*1\n{links}"))
    assert (mesh.n_cells, mesh.area) == (2, pytest.approx(1))
    centres = load(save(f"{HEADER}{zone}, VARLOCATION=([3,4]=CELLCENTERED)\n{SQUARE}5 6 7 8\n{links}"))
    good = np.isfinite(centres["velocity"][:, 0])
    np.testing.assert_allclose(centres.points[good], [[1 / 3, 1 / 3, 0], [2 / 3, 2 / 3, 0]])
    np.testing.assert_array_equal(centres["velocity"][good, :2], [[5, 7], [6, 8]])
    with pytest.raises(FileError, match="node"):
        load(save(f"{HEADER}{zone}\n{SQUARE}8*1\n1 2 3 2 5 3"))


def test_a_repeat_count_cannot_exhaust_memory(save, load):
    with pytest.raises(FileError, match="repeat"):
        load(save(f"{HEADER}ZONE I=2, J=2, F=BLOCK\n99999999999999*1"))


def test_stresses_and_uncertainties_are_converted_with_the_velocity(sample, save, load):
    names = '"x [mm]" "y [mm]" "U_bar [mm/s]" "V_bar [mm/s]" "uu" "uv [m^2/s^2]" "Uncertainty u" "Uncertainty v"'
    grid = load(save(f"VARIABLES = {names}\nZONE I=4 J=3 F=POINT\n" + sample.rows(*np.full((4, 12), 2))))
    sample.check(grid, speed=1e-3, rejected=False)
    np.testing.assert_allclose([grid["uu"][0], grid["uv"][0], *grid["velocity_std"][0]], [2e-6, 2, 2e-3, 2e-3, 0])
