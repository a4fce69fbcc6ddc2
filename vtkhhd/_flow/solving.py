"""The three kinds of work on a located snapshot, each with its figures and warnings."""

from dataclasses import replace

import numpy as np

from .._methods.coupled.lesson import Recall
from .._methods.coupled.method import Coupled
from .._methods.measured import Measured, rms
from .._methods.method import Method, Potential, Velocity
from .._numerics.arrays import Floats, Ints
from .._numerics.progress import stage
from . import halves
from .diagnostics import symptoms
from .estimator import chosen_estimator
from .findings import Findings, Symptom
from .models import Fluid, Lagrangian, Model
from .no_slip import without_slip
from .plane import crossed_plane, plane_error, with_error_of
from .solution import Solution, pressure_from

_OVERLAPPING = 1.2  # spacings: a window worth reporting
_BRIDGED = 0.03  # of the velocity's variation: a coupled fit that misses unseen particles by less has enough of them
_PARALLEL_FLOW = 0.1  # of the velocity's variation: the curl that its fit leaves where the true gradient is nil


def pressure(located: Solution, method: Method, model: Model, fluid: Fluid, last: Recall) -> Solution:
    measured = model.measured
    with stage(0, 0.1):
        method, choice = chosen_estimator(method, model, last)
    with stage(0.1, 1):
        velocity, gradient, potential = pressure_from(measured, method, model, fluid)
    if isinstance(model, Lagrangian):
        potential = _doubted(potential, model.snapshot.weakening)
    outliers = model.outliers if potential.cleared is None else model.outliers & ~potential.cleared
    solution = _with_velocity(replace(located, outliers=outliers, model=model), measured, velocity, method)
    solution.gradient, solution.lessons = gradient, method.lessons if isinstance(method, Coupled) else None
    solution.findings += choice + model.findings + model.forcing.findings
    if measured.leaves_the_plane:
        error = plane_error(measured, potential)
        solution.findings += crossed_plane(measured, velocity.corrected, (error, potential))
        potential = with_error_of(potential, error)
    speed = rms(velocity.jet.values[..., 0])
    doubt = measured.noise_level + _PARALLEL_FLOW * measured.variation + 1e-6 * speed
    floor = fluid.rho * speed * doubt / float(np.ptp(located.domain.sites, axis=0).max())
    if symptoms.has_structure(measured):
        if choice.figures.get("held_out_error", 1) > _BRIDGED:
            solution.findings.symptoms |= symptoms.too_few_samples(measured, velocity.jet)
        noise, name = fluid.rho * model.noise, method.settings.model or "unsteady"
        dynamic = fluid.rho * measured.variation**2
        if not isinstance(model, Lagrangian):
            floor += fluid.rho * symptoms.advected_noise(measured)
        solution.findings += symptoms.much_curl(potential, located.domain, noise, floor, dynamic, name)
    else:
        solution.findings.symptoms.pop(Symptom.DIVERGENCE, None)
        solution.findings.notes.append("The velocity varies by no more than its noise: the flow is uniform or at rest.")
    solution = _with_potential(solution, potential)
    solution.findings.figures |= halves.disagreement(solution)
    return replace(solution, potential=model.forcing.with_hydrostatic(potential, fluid.rho))


def correct(located: Solution, measured: Measured, method: Method) -> Solution:
    """Asked for the correction itself, only a divergence across most of the plane is spared."""
    choice = method.settings.correction
    spared = choice == "off" or (choice == "auto" and measured.leaves_the_plane and measured.divergence_is_widespread)
    solution = _with_velocity(located, measured, method.velocity(measured, not spared), method)
    if choice != "off" and measured.leaves_the_plane:
        solution.findings += crossed_plane(measured, not spared)
    solution.findings.figures |= halves.disagreement(solution)
    return solution


@stage(0.15, 1)
def integrate(located: Solution, method: Method) -> Solution:
    snapshot, domain = located.snapshot, located.domain
    potential = method.potential(snapshot.measurement(domain, snapshot.seed), snapshot.known(domain))
    if measured := potential.measured:
        findings = Findings(_noise_figures(measured)) + symptoms.much_curl(potential, domain, measured.noise_level)
        located = replace(located, outliers=measured.outliers, findings=findings)
    return _with_potential(located, potential)


def _with_velocity(located: Solution, measured: Measured, velocity: Velocity, method: Method) -> Solution:
    findings = located.findings + Findings(_noise_figures(measured))
    if velocity.corrected:
        findings.figures["divergence_share"] = rms(velocity.removed) / (measured.variation or 1)
        if not measured.leaves_the_plane and symptoms.has_structure(measured):
            findings.symptoms |= symptoms.much_divergence(measured, velocity.removed)
    solution = replace(located, velocity=velocity, findings=findings)
    return without_slip(solution, measured) if method.settings.no_slip else solution


def _doubted(potential: Potential, share: float) -> Potential:
    """With an error of that share of the pressure itself in each draw."""

    def widened(pressure: Floats) -> Floats:
        return pressure + share * pressure[:, :1] * np.r_[0, np.resize([1, -1], pressure.shape[1] - 1)]

    def at(points: Floats, sites: Ints) -> tuple[Floats, Floats]:
        pressure, gradient = potential.at(points, sites)
        return widened(pressure), gradient

    return replace(potential, pressure=widened(potential.pressure), at=at)


def _with_potential(solution: Solution, potential: Potential) -> Solution:
    findings = solution.findings + Findings({"curl_share": potential.removed_share}, potential.notes)
    return replace(solution, potential=potential, findings=findings)


def _noise_figures(measured: Measured) -> dict[str, float]:
    window = measured.noise.window
    return {"noise": measured.noise_level, **({"overlap": 1 - 1 / window} if window > _OVERLAPPING else {})}
