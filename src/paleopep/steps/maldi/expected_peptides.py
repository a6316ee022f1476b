"""A taxon's row of a batch: the peptides to expect of it, which the report sets against the spectra.

They are listed while the library is loaded for the calls, which spares the report from loading it.
"""

import pyarrow as pa

from paleopep.collagen.calls import FARMED, plain_name
from paleopep.collagen.library import Library
from paleopep.collagen.markers import LETTERS
from paleopep.collagen.visibility import marker_forms
from paleopep.maldi.species.variants import SKIN_CHAIN
from paleopep.steps.runtime.reuse import Cells

FIELDS = [
    ("name", pa.string()),
    ("taxon", pa.string()),
    ("common_name", pa.string()),
    ("markers", pa.list_(pa.string())),
    ("mz", pa.list_(pa.float64())),
    ("seen", pa.list_(pa.float64())),
]
FROM_SPECIES = ("best_match", "candidates", "ruled_out")
# Both are judgement. The animals that any sample can be set against, and the rarest form that is listed.
_ALWAYS_LISTED = (*FARMED, "Cervus elaphus")
_MIN_SEEN = 0.3


def names_in(called: Cells) -> set[str]:
    """The species and genera to list for a sample, from these cells of its call."""
    genera = [rival.split(" (")[0] for rival in called["ruled_out"]]
    return {*_ALWAYS_LISTED, called["best_match"], *called["candidates"], *genera} - {"", None}


def taxon_row(library: Library, name: str) -> Cells:
    """The peptides of the most familiar member of a clade. A name with no markers has no `taxon`."""
    members = library.within(name)
    if not members:
        return {"name": name}
    member = min(
        members,
        key=lambda one: (
            one.taxon != name,
            one.taxon not in _ALWAYS_LISTED,
            one.taxon not in library.usual,
            -len(one.markers),
        ),
    )
    forms = [
        (LETTERS.get(site, site.name), form)
        for site, marker in member.markers.items()
        if site.chain != SKIN_CHAIN
        for form in marker_forms(site, marker, library.visibility, _MIN_SEEN)
    ]
    return {
        "name": name,
        "taxon": member.taxon,
        "common_name": plain_name(library.taxonomy, member.taxon),
        "markers": [marker for marker, _ in forms],
        "mz": [round(form.mz, 3) for _, form in forms],
        "seen": [round(form.seen, 2) for _, form in forms],
    }
