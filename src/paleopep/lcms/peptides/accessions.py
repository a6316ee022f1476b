"""Finding the database entries that a user means by a name."""

from collections.abc import Iterable


def named_proteins(name: str, accessions: Iterable[str]) -> list[str]:
    """Accessions equal to the name; else those with it as a part between bars; else its variants."""
    wanted = name.casefold()
    near = {accession: accession.casefold() for accession in accessions if wanted in accession.casefold()}
    parts = {accession: lower.split("|") for accession, lower in near.items()}
    return (
        [accession for accession, lower in near.items() if lower == wanted]
        or [accession for accession in near if wanted in parts[accession]]
        or [accession for accession in near if any(_is_variant(part, wanted) for part in parts[accession])]
    )


def _is_variant(part: str, name: str) -> bool:
    """P02754A, P02754-2 and P02754.1 are variants of P02754; P027541 is not."""
    return part.startswith(name) and len(name) >= 5 and not part[len(name)].isdigit()
