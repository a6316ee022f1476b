"""Peptides, their modifications and their proteins' names. Start at proforma."""
