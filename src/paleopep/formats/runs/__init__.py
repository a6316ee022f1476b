"""LC-MS/MS runs, one module a format. Start at runs."""

from typing import TYPE_CHECKING

from paleopep.exports import on_first_use

if TYPE_CHECKING:
    from paleopep.formats.runs.runs import read_run

__all__ = ["read_run"]
__getattr__ = on_first_use("paleopep.formats.runs.runs", __all__)
