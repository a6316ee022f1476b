"""Searching LC-MS/MS runs against a protein database with Sage or Comet.

Start at `passes.prepare`, which decides what is searched. In a large search, `ranking` finds the proteins
and a `shortlist` of peptides. An engine (`sage`, or `formats.search.comet`) then proposes candidates for each
spectrum, and `engine_hits.rescored_hits` ranks them.
"""
