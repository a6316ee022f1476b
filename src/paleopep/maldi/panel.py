"""Keeps an import path of docs/python-api.md. The code is in maldi.species.panel."""

from paleopep.maldi.species.panel import build_panel

__all__ = ["build_panel"]
