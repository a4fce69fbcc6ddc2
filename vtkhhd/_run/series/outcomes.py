"""What became of a frame."""

from dataclasses import dataclass, field
from typing import Any

from ..._errors import HHDError


@dataclass
class Done:
    """A finished frame, in types that JSON holds."""

    index: int
    figures: dict[str, float]
    notes: list[str]
    warnings: list[str]
    forces: dict[str, Any] | None = None
    name: str | None = None  # of its file
    stamps: dict[str, Any] = field(default_factory=dict)  # by which the journal recognises it


@dataclass
class Failed:
    index: int
    error: HHDError
    alone: bool = False  # whether the cause is known to say nothing about other frames


Outcome = Done | Failed
