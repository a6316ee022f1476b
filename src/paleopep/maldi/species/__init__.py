"""ZooMS: which animal a spectrum came from. Start at species."""

from typing import TYPE_CHECKING

from paleopep.exports import on_first_use

if TYPE_CHECKING:
    from paleopep.maldi.species.species import identify

__all__ = ["identify"]
__getattr__ = on_first_use("paleopep.maldi.species.species", __all__)
