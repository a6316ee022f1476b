"""Keeps an import path of docs/python-api.md. The code is in formats.stored.pqi_model."""

from paleopep.formats.stored.pqi_model import published_model

__all__ = ["published_model"]
