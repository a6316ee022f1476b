"""The table of overruled species calls that the report saves, and that a user may also type."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from paleopep.collagen.taxonomy import Taxonomy, plain
from paleopep.formats.common.tables import TableRow, read_table
from paleopep.formats.markers.taxon_names import look_up, nearest_name

_NO_CALL = ("unidentified", "no call", "none", "unknown", "indeterminate")
_ALIASES = {"sample": ["sample id", "sample name"], "taxon": ["species", "animal"]}
# From 0 to 100 (judgement). A name that is less like the typed one would be no help as a suggestion.
_MIN_SIMILARITY = 70


@dataclass(frozen=True)
class SpeciesOverride:
    """What an analyst says that a sample is. An empty `taxon` withdraws the call."""

    taxon: str
    common_name: str
    rank: str
    family: str
    override_reason: str
    override_analyst: str


def _suggestion(typed: str, names: Collection[str], otherwise: str) -> str:
    meant = nearest_name(typed, names, _MIN_SIMILARITY)
    return f"did you mean '{meant}'?" if meant else otherwise


def _as_seen(name: str) -> str:
    """Names that look the same are the same: accents and spaces can each be written in several ways."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def _find(typed: str, taxonomy: Taxonomy, row: TableRow) -> tuple[Taxonomy, str]:
    taxonomy, name = look_up(typed.removesuffix(".").removesuffix(" spp").removesuffix(" sp"), taxonomy)
    if name:
        return taxonomy, name
    common = [own for taxon in taxonomy.taxa.values() for own in taxon.common_name.split("; ") if own]
    otherwise = "give its scientific name, or that of its genus or family, or write 'unidentified'."
    advice = _suggestion(typed, [*taxonomy.taxa, *common], otherwise)
    raise row.error(f"'{typed}' is not a known animal; {advice}")


def _named(row: TableRow, taxonomy: Taxonomy) -> tuple[str, str, str, str]:
    """The taxon, its common name, rank and family. Alternatives, as in sheep/goat, are kept as such."""
    if plain(row.text("taxon")) in _NO_CALL:
        return "", "", "", ""
    found = set()
    for typed in row["taxon"].split("/"):
        taxonomy, name = _find(typed.strip(), taxonomy, row)
        found.add(name)
    names = sorted(found)
    common = [taxonomy[name].common_name.split("; ")[0] for name in names]
    return (
        "/".join(names),
        " or ".join(common) if all(common) else "",
        taxonomy[names[0]].rank if len(names) == 1 else "alternatives",
        taxonomy.at_rank(taxonomy.common_clade(names), "family"),
    )


def read_species_overrides(
    path: Path, samples: Collection[str], taxonomy: Taxonomy
) -> dict[str, SpeciesOverride]:
    """The override of each sample that has one. A sample or animal that is not known is a UserError."""
    overrides: dict[str, SpeciesOverride] = {}
    alike = {_as_seen(name): name for name in samples}
    for row in read_table(path, ("sample", "taxon", "reason"), ("analyst",), _ALIASES):
        sample = row.text("sample")
        if sample not in samples:
            sample = alike.get(_as_seen(sample), sample)
        if sample not in samples:
            advice = _suggestion(sample, samples, "write its name as in samples.tsv, or delete the row.")
            raise row.error(f"this study has no sample '{sample}'; {advice}")
        override = SpeciesOverride(*_named(row, taxonomy), row.text("reason"), row["analyst"])
        if overrides.setdefault(sample, override) != override:
            raise row.error(f"an earlier row also overrules '{sample}'; keep only one of them.")
    return overrides
