"""The Parchment Glutamine Index (Nair et al. 2022): one figure of deamidation a sample, from published q.

Start at `pqi.fit_pqi` and `pqi.predict_pqi`. `mixed_model` has the REML fit, and `variance_draws` what the
errors of that fit add to a sample's interval.
"""

from typing import TYPE_CHECKING

from paleopep.exports import on_first_use

if TYPE_CHECKING:
    from paleopep.maldi.pqi.pqi import QValues, fit_pqi, predict_pqi

__all__ = ["QValues", "fit_pqi", "predict_pqi"]
__getattr__ = on_first_use("paleopep.maldi.pqi.pqi", __all__)
