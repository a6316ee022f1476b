"""The publications that the methods paragraphs cite."""

import re

# By first author and year.
_PUBLICATIONS = {
    ("Dasari", 2008): (
        "Dasari S (2008). Novel bioinformatics methods for identification and quantification of deamidation "
        "in shotgun proteomics experiments. PhD dissertation, Oregon Health & Science University."
    ),
    ("Hickinbotham", 2020): (
        "Hickinbotham S, Fiddyment S, Stinson TL, Collins MJ (2020). How to get your goat: automated "
        "identification of species from MALDI-ToF spectra. Bioinformatics."
    ),
    ("Levitsky", 2017): (
        "Levitsky LI, Ivanov MV, Lobas AA, Gorshkov MV (2017). Unbiased false discovery rate estimation for "
        "shotgun proteomics based on the target-decoy approach. Journal of Proteome Research 16: 393–397. "
        "doi:10.1021/acs.jproteome.6b00144"
    ),
    ("Nair", 2022): (
        "Nair B, Rodríguez Palomo I, Markussen B, Wiuf C, Fiddyment S, Collins MJ (2022). Parchment "
        "Glutamine Index (PQI): a novel method to estimate glutamine deamidation levels in parchment "
        "collagen obtained from low-quality MALDI-TOF data. bioRxiv. doi:10.1101/2022.03.13.483627"
    ),
    ("Rodriguez Palomo", 2024): (
        "Rodriguez Palomo I, Nair B, Chiang Y, Dekker J, Dartigues B, Mackie M, Evans M, Macleod R, "
        "Olsen JV, Collins MJ (2024). Benchmarking the identification of a single degraded protein to "
        "explore optimal search strategies for ancient proteins. Peer Community Journal 4: e107. "
        "doi:10.24072/pcjournal.491"
    ),
    ("Tabb", 2008): (
        "Tabb DL, Ma ZQ, Martin DB, Ham AJ, Chambers MC (2008). DirecTag: accurate sequence tags from "
        "peptide MS/MS through statistical scoring. Journal of Proteome Research 7: 3838–3846. "
        "doi:10.1021/pr800154p"
    ),
    ("The", 2022): (
        "The M, Samaras P, Kuster B, Wilhelm M (2022). Reanalysis of ProteomicsDB using an accurate, "
        "sensitive, and scalable false discovery rate estimation approach for protein groups. Molecular & "
        "Cellular Proteomics 21: 100437. doi:10.1016/j.mcpro.2022.100437"
    ),
    ("Tien", 2013): (
        "Tien MZ, Meyer AG, Sydykova DK, Spielman SJ, Wilke CO (2013). Maximum allowed solvent "
        "accessibilites of residues in proteins. PLoS ONE 8: e80635. doi:10.1371/journal.pone.0080635"
    ),
    ("Végh", 2024): (
        "Végh EI, Douka K (2024). SpecieScan: semi-automated taxonomic identification of bone collagen "
        "peptides from MALDI-ToF-MS. Bioinformatics 40: btae054. doi:10.1093/bioinformatics/btae054"
    ),
    ("Yang", 2011): (
        "Yang Y (2011). Ancient protein identification and mass spectrometry data analysis. MPhil thesis, "
        "University of York."
    ),
    ("Yilmaz", 2024): (
        "Yilmaz M, Fondrie WE, Bittremieux W, Melendez CF, Nelson R, Ananth V, Oh S, Noble WS (2024). "
        "Sequence-to-sequence translation from mass spectra to peptides with a transformer model. Nature "
        "Communications 15: 6427. doi:10.1038/s41467-024-49731-x"
    ),
}


def references(methods: str) -> list[str]:
    """The publications that this text cites, in alphabetical order."""
    return [
        reference
        for (author, year), reference in _PUBLICATIONS.items()
        if re.search(rf"\b{author}( et al\.| and \w+)?,? \(?{year}", methods)
    ]
