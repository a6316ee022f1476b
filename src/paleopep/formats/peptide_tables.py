"""Keeps an import path of docs/python-api.md. The code is in formats.deamidation.peptide_tables."""

from paleopep.formats.deamidation.peptide_tables import published_peptides

__all__ = ["published_peptides"]
