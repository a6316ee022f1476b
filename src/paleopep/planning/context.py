"""What the planner of a stage is given besides the settings."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paleopep.planning.files import FileIndex


@dataclass
class Context:
    """`files` hashes the user's files, and `ours` lists what paleopep keeps in the results folder `out`.

    A planner writes only under `cache`: work/ in a real run, and a temporary folder otherwise. It lists in
    `cached` the files there that last only while they are used. What it puts in `notes` is `earlier` in the
    next run, and may save time but never change a result.
    """

    out: Path
    cache: Path
    files: FileIndex = field(default_factory=FileIndex)
    ours: Collection[Path] = ()
    uses_conda: bool = False
    earlier: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)
    cached: list[Path] = field(default_factory=list)
