"""Search and de novo results: one module reads each format into `Hits`, and `mztab_writer` writes our own.

Start at `reading`, which holds the table of formats, then see `sage`, the shortest reader.
What the readers share is in `common`.
"""
