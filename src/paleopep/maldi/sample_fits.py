"""Keeps an import path of docs/python-api.md. The code is in maldi.deamidation.sample_fits."""

from paleopep.maldi.deamidation.sample_fits import fit_listed

__all__ = ["fit_listed"]
