"""Which of a simulation's pressures a measured one is: with or without the hydrostatic part, and 2k/3.

With gravity, OpenFOAM solves for p_rgh = p - rho g . x, where rho is the local density. Its eddy-viscosity models
put only the deviatoric stress in the momentum equation (linearViscousStress.C), so their p holds 2k/3 as well.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._flow.findings import Findings
from ..._io.datasets.attributes import Dataset, array_names, get_array, get_texts
from ..._io.datasets.lookup import NamedArray, find_field, plain_name
from ..._io.formats.openfoam.case import CLOSURE, GRAVITY
from ..._numerics.arrays import Floats
from ..._run.body_forces import buoyancy_remedy, two_phases
from ..._spelling import option
from .fields import PRESSURE_NAMES

_STRESS_MODELS = ("LRR", "SSG", "EBRSM", "DeardorffDiffStress")  # they put the whole stress in the equation
_GRAVITY, _LIKE_GRAVITY = 9.81, 0.1  # m/s2, and the share by which a slope may miss it


@dataclass(frozen=True)
class Terms:
    """What a measured pressure holds."""

    hydrostatic: bool = False
    buoyancy: bool = False
    reynolds_stresses: bool = False
    planar: bool = False  # unless its own mesh is a wedge, or fills a volume

    @classmethod
    def of(cls, facts: Dataset) -> "Terms":
        try:
            settings = dict(json.loads("".join(get_texts(facts, "hhd_settings"))))
        except (TypeError, ValueError):  # from another program
            return cls()
        return cls(
            bool(settings.get("gravity") and settings.get("hydrostatic", True)),
            bool(settings.get("temperature") or settings.get("body_force")),
            settings.get("model") == "mean",
            not settings.get("axisymmetric"),
        )


def pressure_fields(leaves: list[Dataset], facts: Dataset, named: str | None, terms: Terms) -> dict[str, NamedArray]:
    """The "pressure" that has these `terms`, and what else is needed to give it them, as far as the simulation has it.

    "weight" is p - p_rgh of a fluid whose density changes with its temperature.
    """
    whole = find_field(leaves, PRESSURE_NAMES, 1, named)
    if named and whole:
        return {"pressure": whole}
    present = [
        plain_name(name) for name in array_names(leaves[0].GetCellData()) + array_names(leaves[0].GetPointData())
    ]
    reduced, phases = (
        find_field(leaves, ("p_rgh",), 1, None),
        tuple(each for each in present if each.startswith("alpha.")),
    )
    fields = {"pressure": whole or reduced, "phase": find_field(leaves, phases, 1, None)}
    if whole and reduced and plain_name(whole.name) == "p":
        if {"t", "rhok"} & set(present) and not phases and whole.on_cells == reduced.on_cells:
            fields["weight"] = NamedArray(reduced.name, whole.on_cells, whole.values - reduced.values)
        elif not terms.hydrostatic:
            fields["pressure"] = reduced
    if terms.reynolds_stresses and "nut" in present and not set(get_texts(facts, CLOSURE)) & set(_STRESS_MODELS):
        fields["energy"] = find_field(leaves, ("k",), 1, None)
    return {quantity: field for quantity, field in fields.items() if field}


def choice_notes(names: dict[str, str], listed: str, terms: Terms) -> list[str]:
    name, others = plain_name(names["pressure"]), {plain_name(each) for each in listed.split(", ")}
    if name == "p_rgh" and not terms.hydrostatic:
        other = f" For the whole pressure, give {option('gravity')} when it is computed." * ("p" in others)
        return [f"'p_rgh' was used: like the measured pressure, it leaves out the hydrostatic part.{other}"]
    if name == "p" and "p_rgh" in others and terms.hydrostatic:
        return [
            "'p' was used, not 'p_rgh': like the measured pressure, it holds the hydrostatic part. That part may dwarf "
            f"the flow's own; for a stricter test compute the pressure with {option('hydrostatic', False)}."
        ]
    return []


def like_the_measured(
    simulated: Floats,
    measured: Floats,
    points: Floats,
    sample: Callable[[str], Floats | None],
    facts: Dataset,
    terms: Terms,
    rho: float | None,
    findings: Findings,
) -> Floats:
    """The simulation's pressure at its `points`, with the measured one's terms. Both are in the simulation's Pa."""
    both = np.isfinite(simulated + measured)
    if (energy := sample("energy")) is not None and rho:
        simulated = simulated - rho * 2 / 3 * energy
        findings.notes.append(
            "An eddy-viscosity model's pressure holds 2k/3, which was taken out: the measured has none."
        )
    if (phase := sample("phase")) is not None:
        findings.warnings += two_phases(phase[both])
    if (weight := sample("weight")) is not None:
        if not terms.buoyancy:
            findings.warnings.append(
                f"The simulation has buoyancy, and the measured pressure lacks it. {buoyancy_remedy()}"
            )
        if not terms.hydrostatic:
            depths = points @ _downward(facts, points[both], weight[both])
            simulated = simulated - _slopes(depths[both, None], (simulated - measured)[both])[0] * depths
            findings.notes.append(
                "With buoyancy, 'p_rgh' is not the flow's pressure. 'p' was used, less a part linear in height: the "
                "hydrostatic one, whose slope was matched to the measurement, as the reference temperature sets it."
            )
    elif rho:
        findings.warnings += _hydrostatic_mismatch(points[both], (measured - simulated)[both], rho, terms)
    return simulated


def _downward(facts: Dataset, points: Floats, weight: Floats) -> Floats:
    """The case's gravity or, for an export, the axis along which p - p_rgh changes most."""
    stated = get_array(facts.GetFieldData(), GRAVITY)
    return np.eye(3)[abs(_slopes(points, weight)).argmax()] if stated is None else np.ravel(stated)


def _slopes(points: Floats, values: Floats) -> Floats:
    return np.linalg.lstsq(points - points.mean(0), values - values.mean(), rcond=1e-6)[0]


def _hydrostatic_mismatch(points: Floats, difference: Floats, rho: float, terms: Terms) -> list[str]:
    slopes = _slopes(points, difference)
    rest = difference - points @ slopes
    if abs(np.linalg.norm(slopes) / (rho * _GRAVITY) - 1) > _LIKE_GRAVITY or rest.std() > difference.std() / 2:
        return []
    holder, remedy = (
        ("measured", option("hydrostatic", False)) if terms.hydrostatic else ("simulated", option("gravity"))
    )
    return [
        f"The difference is mostly a hydrostatic pressure, which only the {holder} one seems to hold. Compute the "
        f"measured pressure with {remedy}, or choose another of the simulation's with {option('pressure_array')}."
    ]
