"""Write the vertebrates of NCBI Taxonomy as the table that `paleopep markers rebuild --taxonomy` takes.

It needs taxoniq, which holds the taxonomy offline. At 500 MB that is no dependency of paleopep, so give it
an environment of its own:

    python -m venv /tmp/taxoniq && /tmp/taxoniq/bin/pip install taxoniq==1.0.3
    /tmp/taxoniq/bin/python tools/export_taxonomy.py > vertebrates.tsv
"""

import sys

import taxoniq

VERTEBRATA = 7742


def main() -> None:
    print("Taxon Id", "Common name", "Scientific name", "Parent", "Rank", sep="\t")
    pending = [(taxoniq.Taxon(VERTEBRATA), 0)]
    while pending:
        taxon, parent = pending.pop()
        try:
            common_name = taxon.common_name
        except taxoniq.NoValue:
            common_name = ""
        rank = taxon.rank.name.replace("_", " ")
        print(taxon.tax_id, common_name, taxon.scientific_name, parent, rank, sep="\t")
        try:
            pending += [(child, taxon.tax_id) for child in taxon.child_nodes]
        except taxoniq.NoValue:
            continue


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    main()
