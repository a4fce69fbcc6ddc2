"""What the user says about the vectors of any dataset: which are good, and which component is which."""

import re

import numpy as np

from .._errors import InputError
from .._spelling import option
from .datasets.attributes import Attributes, Dataset, add_notes, get_arrays, set_array, set_texts
from .datasets.blocks import split_blocks
from .datasets.lookup import plain_name
from .datasets.units import ACCELERATION_NAMES, STRESS_NAMES, VELOCITY_NAMES, leaves, named_arrays
from .grids import Array
from .options import ReadOptions

_PREFIXES = ("v", "u", "vel", "velocity", "v_", "u_", "vel_", "velocity_")
_VELOCITY_PARTS = (("u", "v", "w"), *(tuple(prefix + axis for axis in "xyz") for prefix in _PREFIXES))
_ACCELERATION_PARTS = tuple(
    tuple(prefix + gap + axis for axis in "xyz")
    for prefix in ("a", "acc", "accel", "acceleration")
    for gap in ("", "_")
)
_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))  # VTK's order of a symmetric tensor
_STRESS_PARTS = tuple("uvw"[i] + "uvw"[j] for i, j in _PAIRS)


def unnamed_vectors(dataset: Dataset) -> list[str]:
    """The arrays that may be the velocity, if none has a usual name."""
    arrays = named_arrays(dataset)
    if any(VELOCITY_NAMES.fullmatch(plain_name(name)) for _, name in arrays):
        return []
    vectors = (name for holder, name in arrays if holder.GetArray(name).GetNumberOfComponents() in (2, 3))
    others = (name for name in vectors if not re.search("grad|normal|coord|rgb|colou?r", name, re.I))
    return [name for name in dict.fromkeys(others) if not ACCELERATION_NAMES.fullmatch(name)]


def _holders(parts: list[Dataset]) -> list[Attributes]:
    return [holder for leaf in parts for holder in (leaf.GetPointData(), leaf.GetCellData())]


def _named_parts(arrays: dict[str, Array], names: tuple[str, ...]) -> list[str | None]:
    """The scalar arrays that hold these components."""
    scalars = {plain_name(name): name for name, values in arrays.items() if values.ndim == 1}
    return [scalars.get(name) for name in names]


def _velocities(arrays: dict[str, Array], unnamed: list[str]) -> list[list[str]]:
    """Each velocity, as the name of its vector array or the names of its components."""
    vectors = [
        [name]
        for name, values in arrays.items()
        if values.shape[1:] in ((2,), (3,)) and name != "velocity_std"
        if name in unnamed or VELOCITY_NAMES.fullmatch(plain_name(name))
    ]
    parts = [list(filter(None, _named_parts(arrays, names))) for names in _VELOCITY_PARTS]
    return vectors + [names for names in parts if len(names) > 1]


def reject_invalid(dataset: Dataset, options: ReadOptions) -> None:
    """Apply `valid` in place to the fluid. A wall's patch keeps its zeros."""
    rule, unnamed, rejected, applied = options.valid_values(), unnamed_vectors(dataset), 0, False
    for holder in _holders(split_blocks(dataset)[0]) if rule or options.drops_zeros else ():
        arrays = get_arrays(holder)
        flag = rule and _named_parts(arrays, (plain_name(rule[0]),))[0]
        for names in _velocities(arrays, unnamed) if flag or not rule else ():
            zero = ~np.column_stack([arrays[name] for name in names]).any(axis=1)
            bad = ~np.isin(arrays[flag], rule[1]) if rule and flag else zero
            rejected, applied = rejected + int(bad.sum()), True
            for name in names:
                set_array(holder, name, np.where(bad, np.nan, arrays[name].T).T)
    if rule and not applied:
        listed = ", ".join(dict.fromkeys(name for _, name in named_arrays(dataset)))
        raise InputError(f"{option('valid')} needs a flag {rule[0]!r} beside a velocity; the arrays are: {listed}.")
    if rejected:
        add_notes(dataset, [f"{rejected} vectors are taken as missing, by {option('valid', options.valid)}."])


def rearrange_components(dataset: Dataset, options: ReadOptions) -> None:
    """Apply `components` and `negate_v` in place: u' = S u for vectors and R' = S R S^T for stresses."""
    order, signs = options.true_components()
    if (order, signs) == ([0, 1, 2], [1, 1, 1]):
        dataset.GetFieldData().RemoveArray("read_components")
        return
    unnamed, found = unnamed_vectors(dataset), False
    pairs = [_PAIRS.index((min(order[i], order[j]), max(order[i], order[j]))) for i, j in _PAIRS]
    pair_signs = [signs[i] * signs[j] for i, j in _PAIRS]
    for holder in _holders(list(leaves(dataset))):
        arrays = get_arrays(holder)
        velocities = _velocities(arrays, unnamed)
        found = found or bool(velocities)
        for name, values in arrays.items():
            plain, width = plain_name(name), values.shape[1:]
            if width in ((2,), (3,)) and (
                [name] in velocities or name == "velocity_std" or ACCELERATION_NAMES.fullmatch(plain)
            ):
                turned = np.pad(values, ((0, 0), (0, 3 - width[0])))[:, order] * (
                    1.0 if name == "velocity_std" else np.array(signs, float)
                )
                set_array(holder, name, turned[:, : width[0] if order[2] == 2 else 3] + 0.0)
            elif width == (6,) and STRESS_NAMES.fullmatch(plain):
                set_array(holder, name, values[:, pairs] * pair_signs)
            elif width == (9,) and STRESS_NAMES.fullmatch(plain):
                turned = values.reshape(-1, 3, 3)[:, order][:, :, order] * np.outer(signs, signs)
                set_array(holder, name, turned.reshape(-1, 9))
        for names in _VELOCITY_PARTS + _ACCELERATION_PARTS:
            if len([*filter(None, _named_parts(arrays, names))]) > 1:
                _rearrange_parts(holder, arrays, names, order, signs)
        _rearrange_parts(holder, arrays, _STRESS_PARTS, pairs, pair_signs)
    said = ", ".join("-" * (sign < 0) + "uvw"[index] for index, sign in zip(order, signs, strict=True))
    set_texts(dataset, "read_components", [said.replace(" ", "")])  # a later remedy must include them
    unused = f"There are no velocities, so {option('components' if options.components else 'negate_v')} was not used."
    add_notes(dataset, [f"u, v, w are the file's {said}." if found else unused])


def _rearrange_parts(
    holder: Attributes, arrays: dict[str, Array], names: tuple[str, ...], order: list[int], signs: list[int]
) -> None:
    """A component that the file lacks leaves the one that it becomes absent."""
    present = _named_parts(arrays, names)
    for name, own, index, sign in zip(names, present, order, signs, strict=True):
        if origin := present[index]:
            set_array(holder, own or name, arrays[origin] * float(sign))
        elif own:
            holder.RemoveArray(own)
