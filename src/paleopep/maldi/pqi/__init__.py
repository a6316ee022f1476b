"""The Parchment Glutamine Index and its mixed model. Start at pqi."""

from typing import TYPE_CHECKING

from paleopep.exports import on_first_use

if TYPE_CHECKING:
    from paleopep.maldi.pqi.pqi import QValues, fit_pqi, predict_pqi

__all__ = ["QValues", "fit_pqi", "predict_pqi"]
__getattr__ = on_first_use("paleopep.maldi.pqi.pqi", __all__)
