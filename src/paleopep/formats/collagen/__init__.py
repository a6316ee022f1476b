"""Collagen alignments and the combinatorial database, as files. Start at alignments."""
