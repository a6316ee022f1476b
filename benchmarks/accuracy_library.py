"""What the reference library holds, and how often a published mass that passes our check is right.

Some animals in the published tables also have a sequence. Each is checked with its species' sequences hidden,
and the masses that pass are then set against those sequences.
"""

from collections import Counter
from dataclasses import replace

from measuring import SHARED

from paleopep.collagen.markers import Site, with_decimals
from paleopep.collagen.published import check_masses
from paleopep.collagen.relatives import TOLERANCE_DA, Relatives, form_masses
from paleopep.formats.markers.resource_tables import resource_rows
from paleopep.formats.markers.shipped_markers import shipped_library
from paleopep.formats.markers.wide_tables import read_mass_table, wide_header
from paleopep.locations import RESOURCES

N_FOLDS = 10


def print_contents() -> None:
    library = shipped_library()
    for group in (
        "Mammalia",
        "Aves",
        "Lepidosauria",
        "Testudines",
        "Amphibia",
        "Actinopteri",
        "Chondrichthyes",
    ):
        chains = [{site.chain for site in reference.covered} for reference in library.within(group)]
        n_both = sum({"COL1A1", "COL1A2"} <= own for own in chains)
        print(
            f"{group}: {sum(map(bool, chains))} sequenced, {n_both} with both chains of type I, "
            f"{sum('COL3A1' in own for own in chains)} with type III; {chains.count(set())} by masses alone"
        )
    print(
        "corrections:",
        dict(Counter(row[4] for row in resource_rows(RESOURCES / "published_corrections.tsv"))),
    )


def print_agreement() -> None:
    library, tables = shipped_library(), []
    taxonomy = library.taxonomy
    for path in sorted((SHARED / "data/markers").glob("*_reference_*.csv")):
        taxonomy, table = read_mass_table(wide_header(path), taxonomy, [])
        tables.append(table)
    sequenced = {name: reference for name, reference in library.references.items() if reference.covered}
    library = replace(library, taxonomy=taxonomy, references=sequenced)
    relatives, outcomes = Relatives(library), Counter()

    def count(kind: str, taxon: str, site: Site, mz: float) -> None:
        own = relatives.own_sequences(taxon)
        marker = own.markers.get(site) if own else None
        if marker and marker.sequence and site not in own.doubtful:
            forms = form_masses(marker.sequence, spread=2)
            outcomes[kind, any(abs(form - mz) <= TOLERANCE_DA for form in forms)] += 1

    printed = {
        (taxon, relatives.tryptic_site(site), with_decimals(mz))
        for table in tables
        for taxon, cells in table.rows
        for site, cell in zip(table.sites, cells, strict=True)
        for mz in cell
    }
    for mass in printed:
        count("as published", *mass)
    taxa = sorted({taxon for taxon, _, _ in printed if relatives.own_sequences(taxon)})
    for fold in range(N_FOLDS):
        hidden, rest = taxa[fold::N_FOLDS], library
        for taxon in hidden:
            rest = rest.without(taxonomy.at_rank(taxon, "species"))
        for reference in check_masses(tables, rest, "")[0]:
            for site, marker in reference.markers.items() if reference.taxon in hidden else ():
                for _, mz in marker.listed:
                    count("doubted" if site in reference.doubtful else "passed", reference.taxon, site, mz)
    print(f"{len(taxa)} animals have both published masses and a sequence")
    for kind in ("as published", "passed", "doubted"):
        n_wrong, n_right = outcomes[kind, False], outcomes[kind, True]
        print(f"{kind}: {n_wrong} of {n_wrong + n_right} masses disagree with it")


if __name__ == "__main__":
    print_contents()
    print_agreement()
