"""Bringing the hits of any search into one table of peptide-spectrum matches (PSMs).

Start at `hits`, which defines both tables, then `collation`, which leads from one to the other. It uses
`numbering` for scans, `positions` for places in proteins and `mass_check` for missing modifications.
"""
