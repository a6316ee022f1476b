def peptide_findings():
    """The findings whose pages may list peptides."""
    return [pair for pair in from_stages("findings") if pair[0].startswith(("lcms.", "collagen."))]
