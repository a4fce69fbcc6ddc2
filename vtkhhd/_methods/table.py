"""Every method, by its name in the settings."""

from .._settings import Settings
from .baselines.method import Odi, OdiRays, Poisson, PoissonHHD
from .dense.method import Dense
from .method import Method
from .rbf.method import Patchwise

METHODS: dict[str, type[Method]] = {
    "rbf-hhd": Patchwise,
    "rbf-hhd-dense": Dense,
    "odi-rays": OdiRays,
    "odi": Odi,
    "ppe2": Poisson,
    "ppe4": Poisson,
    "ppe-hhd": PoissonHHD,
}


def method_for(settings: Settings) -> Method:
    return METHODS[settings.method](settings)
