"""Keeps an import path of docs/python-api.md. The code is in formats.markers.shipped_markers."""

from paleopep.formats.markers.shipped_markers import shipped_library

__all__ = ["shipped_library"]
