"""A message names an option, and the front end that shows it says how its users write that option."""

import difflib
import shlex
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Speller = Callable[[str, object], str]  # from an option's name and a value, or None, to words
_OTHER_NAMES = {"density": "rho", "viscosity": "nu", "kinematic_viscosity": "nu", "dynamic_viscosity": "nu", "mu": "nu"}


def as_flag(name: str, value: object = None) -> str:
    """`--model steady`, `--no-robust`, `--pulse-delay`."""
    flag = "--" + "no-" * (value is False) + ("scheduler" if name == "client" else name.replace("_", "-"))
    if value is None or isinstance(value, bool):
        return flag
    return " ".join([flag, *map(shlex.quote, map(str, value if isinstance(value, tuple) else [value]))])


def as_keyword(name: str, value: object = None) -> str:
    """`model='steady'`, `robust=False`, `pulse_delay=`."""
    return f"{name}={'' if value is None else repr(value)}"


def hint(wrong: str, known: Collection[str], spell: Callable[[str], str]) -> str:
    """For the name of an option that does not exist; empty if none is like it."""
    meant = difflib.get_close_matches(_OTHER_NAMES.get(wrong, wrong), known, 1)
    caution = " It is the kinematic viscosity, in m2/s: the dynamic one over the density." * (meant == ["nu"])
    return "".join(f" Did you mean {spell(name)}?{caution}" for name in meant)


_speller: ContextVar[Speller] = ContextVar("speller", default=as_keyword)


def option(name: str, value: object = None) -> str:
    """The option, with a value if one is meant, as the present user would write it."""
    return _speller.get()(name, value)


def speller() -> Speller:
    """The present one, to hand to another process."""
    return _speller.get()


@contextmanager
def spelling(speller: Speller) -> Iterator[None]:
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)
