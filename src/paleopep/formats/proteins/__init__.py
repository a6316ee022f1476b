"""Protein structures and propensity tables, one module a format."""
