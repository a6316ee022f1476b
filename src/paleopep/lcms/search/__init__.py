"""Searching runs against a protein database. Start at passes."""
