"""Which vectors are good: by a format's rule, by a column's name, or by the user's `valid` option."""

from collections.abc import Callable

import numpy as np

from .._spelling import option
from .columns import ROLES, VELOCITY, find_column
from .source import Source
from .table import Column, Table

FLAG = "source_flag"


def holds_only(column: Column, codes: tuple[int, ...]) -> bool:
    """Whether a column without a name can be a flag with these codes. An empty cell does not say otherwise."""
    stated = column[~np.isnan(column)]
    return bool(stated.size and np.isin(stated, codes).all())


def apply_flags(
    source: Source,
    table: Table,
    name: str | None,
    is_good: Callable[[Column], Column],
    filled: Callable[[Column], Column] | None = None,
) -> None:
    """Reject vectors by the format's rule for the column `name`, unless the user's `valid` option replaces it."""
    if name is None or source.options.overrules_flags:
        return
    flags = table.columns.pop(name)
    table.columns[FLAG] = flags
    good = is_good(flags)
    table.reject(~good)
    if not good.all():
        table.notes.append(f"{np.count_nonzero(~good)} of {len(good)} vectors are rejected by their {name} value.")
    if filled is not None and (count := np.count_nonzero(filled(flags) & good)):
        unfilled = f"{name}=" + ",".join(map("{:g}".format, np.unique(flags[good & ~filled(flags)])))
        remedy = f"; {option('valid', unfilled)} drops them" if count < good.sum() else ""
        table.notes.append(f"{count} vectors that the PIV program filled in are kept{remedy}.")


def apply_user_flags(source: Source, table: Table) -> None:
    """Apply the `valid` option."""
    if source.options.drops_zeros:
        reject_zero_vectors(source, table)
    rule = source.options.valid_values()
    if rule is None:
        if source.options.overrules_flags and "mask" in table.columns:
            table.columns["source_mask"] = table.columns.pop("mask")
        return
    wanted, good = rule
    names = list(table.columns)
    name = names[find_column(source, wanted, names, "valid")]
    if name in ROLES and name != "mask":
        raise source.error(f"{option('valid')} names {name}, which is not a flag. Name the column of flags.")
    table.columns[FLAG] = table.columns.pop(name)
    table.reject(~np.isin(table.columns[FLAG], good))
    table.notes.append(f"Only vectors with {name} = {', '.join(map('{:g}'.format, good))} are kept.")


def _zero_vectors(table: Table) -> Column:
    components = [table.columns[role] == 0 for role in VELOCITY if role in table.columns]
    return np.all(components, axis=0) if components else np.zeros(len(table), bool)


def reject_zero_vectors(source: Source, table: Table) -> None:
    """For formats that have no flag and write a missing vector as zero."""
    if not source.options.overrules_flags and (zero := _zero_vectors(table)).any():
        table.reject(zero)
        table.notes.append(
            f"{zero.sum()} vectors of exactly zero are taken as missing; {option('valid', 'all')} keeps them."
        )


def mention_zero_vectors(source: Source, table: Table) -> None:
    """Zero is the true velocity on a wall, and also what many programs write for a missing vector."""
    if not source.options.valid and (count := np.count_nonzero(_zero_vectors(table))) > len(table) / 100:
        table.notes.append(
            f"{count} vectors are exactly zero and are kept; if they are missing, give {option('valid', 'nonzero')}."
        )


def apply_named_flags(source: Source, table: Table) -> None:
    """For tables of unknown origin: use a flag whose name tells its meaning, and ask about any other."""
    if source.options.overrules_flags or "u" not in table.columns or FLAG in table.columns:
        return
    if name := table.find("isnan", "invalid", "isinvalid", "outlier", "isoutlier", "rejected"):
        apply_flags(source, table, name, lambda flags: flags == 0)
    elif name := table.find("isvalid", "valid", "enabled", "chc"):
        apply_flags(source, table, name, lambda flags: flags > 0)
    elif name := table.find("flag", "flags", "status", "typevector", "vectortype"):
        values, counts = np.unique(table.columns[name][np.isfinite(table.columns["u"])], return_counts=True)
        if len(values) > 1 and not source.options.valid:
            listed, usual = ", ".join(f"{value:g}" for value in values[:8]), f"{name}={values[counts.argmax()]:g}"
            raise source.error(
                f"the column {name} holds {listed}, and programs differ on which means a good vector. "
                f"Say which, as in {option('valid', usual)}, or give {option('valid', 'all')}."
            )
    else:
        mention_zero_vectors(source, table)
