"""Reading and writing LC-MS/MS runs, with one module a format.

Start at `runs.read_run`. Every reader yields `paleopep.lcms.scans.Scan`.
"""

from typing import TYPE_CHECKING

from paleopep.exports import on_first_use

if TYPE_CHECKING:
    from paleopep.formats.runs.runs import read_run

__all__ = ["read_run"]
__getattr__ = on_first_use("paleopep.formats.runs.runs", __all__)
