"""TSI Insight vector files: a Tecplot dialect with a CHC flag."""

import numpy as np

from ..columns import simplified
from ..flags import apply_flags, reject_zero_vectors
from ..source import Source
from ..table import Table
from .tecplot import syntax
from .tecplot.reading import stated_time as stated_time
from .tecplot.syntax import parse
from .tecplot.zones import read_instants


def recognise(source: Source) -> bool:
    return syntax.recognise(source) and "chc" in map(simplified, parse(source.head_text[:8000]).variables)


def read(source: Source) -> list[Table]:
    document = parse(source.text)
    tables = read_instants(source, document)
    microseconds = document.auxiliary_number("MicrosecondsPerDeltaT")
    for table in tables:
        table.pulse_delay = microseconds * 1e-6 if microseconds and microseconds > 0 else None
        flag = table.find("chc")
        if flag and (np.nan_to_num(table.columns[flag]) % 1).any():
            table.columns["signal_to_noise"] = table.columns.pop(flag)
            table.notes.append("CHC is not whole numbers: it is taken as signal-to-noise, as OpenPIV writes it.")
            reject_zero_vectors(source, table)
        else:
            apply_flags(source, table, flag, lambda chc: chc > 0)
    return tables
