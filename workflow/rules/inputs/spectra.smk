def peptide_findings():
    """The findings whose pages may list peptides."""
    return [
        (module, path)
        for module, path in from_stages("findings")
        if module.startswith(("lcms.", "collagen.")) and module != "lcms.spectra"
    ]
