"""Name all the values that a pressure still needs, so that the user does not learn of them one run at a time."""

from contextlib import suppress

from .._errors import InputError, MissingError
from .._io.datasets.attributes import Dataset, get_number
from .._io.datasets.series import Series, frames_of
from .._io.datasets.units import apply_interval, require_physical_units
from .._settings import Settings
from .._spelling import option
from .instants import Interpreter
from .recordings import no_time_step


def no_viscosity() -> str:
    return f"The kinematic viscosity is needed: give {option('nu')}, in m2/s (0 for an inviscid flow)."


def no_model() -> str:
    return (
        f"One snapshot has no acceleration, so the model must be named: {option('model', 'steady')}, mean (with "
        "Reynolds stresses) or frozen (a convected pattern). For an unsteady flow give a series, or tracks."
    )


def require_values(data: Dataset | Series, settings: Settings, instants: int, timed: bool) -> None:
    """A frame of a series is read only if something may be missing."""
    lacks = [f"The density is needed: give {option('rho')}, in kg/m3."] if settings.rho is None else []
    needs_times = settings.model in (None, "unsteady") and (instants == 1 or not timed)
    if not (lacks or needs_times or settings.nu is None):
        return
    with suppress(InputError):  # what is wrong with the frame is for the job to say
        sample = frames_of(data)[-1].load() if isinstance(data, Series) else data
        interpreter = Interpreter(settings, False)
        if settings.nu is None and get_number(sample, "nu") is None:
            lacks.append(no_viscosity())
        units = _unit_lacks(apply_interval(sample, settings.dt) if settings.dt else sample)
        if needs_times and interpreter.acceleration(interpreter.view(sample)) is None:
            lacks += [no_model()] if instants == 1 else [] if "counted in frames" in units else [str(no_time_step())]
        lacks += [units] if lacks and units else []
    if lacks:
        raise MissingError(" ".join(lacks))


def _unit_lacks(dataset: Dataset) -> str:
    try:
        require_physical_units(dataset)
    except InputError as error:
        return str(error)
    return ""
