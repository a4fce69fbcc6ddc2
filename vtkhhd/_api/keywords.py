"""Tie a function's keywords to the tables of options. The signatures are written out, so that editors see them."""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._errors import OptionError
from .._spelling import hint

Function = TypeVar("Function", bound=Callable[..., Any])
Numbers = Sequence[float] | np.ndarray


def keywords(*tables: Any) -> Callable[[Function], Function]:
    """Describe the tables' options in the docstring, and name the nearest to a misspelt one."""
    described = {row.name: row.metadata for table in reversed(tables) for row in fields(table)}

    def decorate(function: Function) -> Function:
        known = inspect.signature(function).parameters

        @wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            for name in options.keys() - known.keys():
                raise OptionError(f"{function.__name__} has no option {name!r}.{hint(name, known, repr)}")
            return function(*arguments, **options)

        entries = "".join(_entry(known[name], described[name]) for name in known if name in described)
        start, *examples = (inspect.getdoc(function) or "").partition("\n\nExamples\n")
        checked.__doc__ = "".join([start, "\n\nOther Parameters\n----------------\n", entries.rstrip(), *examples])
        return cast(Function, checked)

    return decorate


def _entry(parameter: inspect.Parameter, facts: Any) -> str:
    default = "optional" if parameter.default is None else f"default {parameter.default!r}"
    choices = f"{{{', '.join(map(repr, facts['choices']))}}}, " if "choices" in facts else ""
    text = facts["help"] + (f" In {facts['unit']}." if "unit" in facts else "")
    text += " Only with {} {}.".format(facts["when"][0], " or ".join(facts["when"][1])) if "when" in facts else ""
    return f"{parameter.name} : {choices}{default}\n{textwrap.indent(textwrap.fill(text, 100), '    ')}\n"
