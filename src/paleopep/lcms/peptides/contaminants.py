"""Which proteins of a database come from the laboratory or from handling, not from the sample.

Lists such as cRAP also hold milk, egg, albumin and wool. Those are what ancient samples are studied for, so
they are marked only when the user lists them.
"""

import re

# UniProt accessions and entry names: proteases, and the latex of gloves.
REAGENTS = {
    "P00761": "TRYP_PIG",
    "P00760": "TRY1_BOVIN",
    "Q29463": "TRY2_BOVIN",
    "P00766": "CTRA_BOVIN",
    "P00767": "CTRB_BOVIN",
    "P00791": "PEPA_PIG",
    "Q7M135": "LYSC_LYSEN",
    "P15636": "API_ACHLY",
    "P0C1U8": "SSPA_STAAU",
    "P15252": "REF_HEVBR",
    "O82803": "SRPP_HEVBR",
}
_REAGENT_WORDS = frozenset({*REAGENTS, *REAGENTS.values()})
_HUMAN_KERATIN_NAME = re.compile(r"\b(K1C\d+|K2C\d+[A-C]?|K22[EO]|K1H[\dAB]|KRT\d+|KT33[AB]|KRHB\d)_HUMAN\b")
_KERATIN = re.compile(r"\bkeratin\b", re.IGNORECASE)
# As MaxQuant, FragPipe, MetaMorpheus, PEAKS and cRAP's redistributors tag them.
_TAGGED = re.compile(r"(^|\|)(CON_|Cont_|contam_|contaminant_|#CONTAM#|cRAP)", re.IGNORECASE)


def is_contaminant(accession: str, description: str) -> bool:
    return bool(
        _TAGGED.search(accession)
        or not _REAGENT_WORDS.isdisjoint(re.split(r"[|.]", accession))
        or _HUMAN_KERATIN_NAME.search(accession)
        or (_KERATIN.search(description) and "Homo sapiens" in description)
    )
