"""Peptide mass fingerprints compared as wholes: agreement of replicates, clusters, and the peaks of groups.

Start at `fingerprints.compare`. The methods are those of Yang (2011), chapter 2.
"""
