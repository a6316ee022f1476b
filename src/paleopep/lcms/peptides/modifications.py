"""Modifications: from the masses and names that engines give them to one mass and one name."""

import re
from functools import cache, lru_cache

from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION
from paleopep.lcms.peptides.unimod import masses_by_name, psi_mod_masses

# Names and masses from Unimod. Of two with one nominal mass, the likelier comes first.
NAMED = {
    "Carbamidomethyl": 57.021464,
    "Oxidation": HYDROXYLATION,
    "Deamidated": DEAMIDATION,
    "Acetyl": 42.010565,
    "Phospho": 79.966331,
    "Sulfo": 79.956815,
    "Ammonia-loss": -17.026549,
    "Dehydrated": -18.010565,
    "Carbamyl": 43.005814,
    "Carboxymethyl": 58.005479,
    "Dioxidation": 31.989829,
    "Trioxidation": 47.984744,
    "Methyl": 14.015650,
    "Formyl": 27.994915,
    "Amidated": -0.984016,
    "Methylthio": 45.987721,
    "Propionamide": 71.037114,
    "Hex": 162.052824,
    "TMT6plex": 229.162932,
    "iTRAQ4plex": 144.102063,
}
# These losses have their own names on a peptide's first residue.
CYCLISED = {("Q", "Ammonia-loss"): "Gln->pyro-Glu", ("E", "Dehydrated"): "Glu->pyro-Glu"}
# Wide enough for a mass given to two decimals, and too narrow to take sulfation for phosphorylation.
_TOLERANCE_DA = 0.0055
# What MaxQuant, MetaMorpheus, Novor, PEAKS and pFind call them.
_SYNONYMS = {
    "Carbamidomethyl": ("carbamidomethylation", "cam"),
    "Oxidation": ("hydroxylation", "hydroxyproline", "hydroxylysine", "hydroxyl", "hydroxy", "hyp", "o"),
    "Deamidated": ("deamidation", "citrullination", "deam", "deamid"),
    "Acetyl": ("acetylation", "n-acetylation"),
    "Phospho": ("phosphorylation", "phos", "phosphoserine", "phosphothreonine", "phosphotyrosine"),
    "Sulfo": ("sulfation", "sulfonation"),
    "Ammonia-loss": ("gln->pyro-glu", "ammonia loss", "pyro-glu from q", "pyrrolidone carboxylic acid"),
    "Dehydrated": ("glu->pyro-glu", "water loss", "pyro-glu from e", "glu to pyroglu", "dehydration"),
    "Carbamyl": ("carbamylation",),
    "Carboxymethyl": ("carboxymethylation",),
    "Methyl": ("methylation",),
    "Formyl": ("formylation", "frm"),
    "TMT6plex": ("tmt6", "tmt10plex"),
    "Amidated": ("amidation",),
}
_KNOWN = {word: mass for name, mass in NAMED.items() for word in (name.lower(), *_SYNONYMS.get(name, ()))}
_SIGNED_MASS = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)")
# The site after a name: "Oxidation (M)", "Oxidation on M", "Oxidation of M", "Oxidation[M]".
_SITE = re.compile(r"\s+\([^()]*\)$|\s+(on|of)\s+\S+$|\[[^\[\]]*\](\([^()]*\))?$")
_LOCANT = re.compile(r"^\d-")


@lru_cache(maxsize=4096)
def name_of(mass: float) -> str | None:
    """The name of a common modification with this mass. A whole number is taken for a nominal mass."""
    if float(mass).is_integer():
        return next((name for name, exact in NAMED.items() if round(exact) == mass), None)
    name = min(NAMED, key=lambda name: abs(NAMED[name] - mass))
    return name if abs(NAMED[name] - mass) <= _TOLERANCE_DA else None


@cache
def mass_of(label: str) -> float | None:
    """The mass for a number, a name (with its site or not), or a Unimod or PSI-MOD accession; else None."""
    label = label.strip()
    if _SIGNED_MASS.fullmatch(label):
        return float(label)
    whole = label.lower().removeprefix("u:")
    if whole.startswith("mod:"):
        return psi_mod_masses().get(whole)
    bare = _SITE.sub("", whole)
    for word in (whole, bare, _LOCANT.sub("", bare)):
        if word in _KNOWN:
            return _KNOWN[word]
    # pFind writes Cation:Na as Cation_Na.
    spellings = (whole, bare, bare.replace("_", ":"))
    return next((masses_by_name()[word] for word in spellings if word in masses_by_name()), None)


def describe(mass: float, sites: str) -> str:
    """A search's modification in words, such as "Deamidated (NQ)"."""
    return f"{name_of(mass) or format(mass, '+.4f')} ({sites})"
