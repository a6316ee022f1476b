"""What the MS/MS spectra add to the report of a study of 100 runs, when its tables are as long as they get.

Every run is a sample, and its peptides have the real spectra of the albumin and lactoglobulin runs in turn.
"""

import tempfile
import time
from itertools import cycle
from pathlib import Path

from measuring import PALEOPEP, SHARED, measure, show

from paleopep.formats.common.storage import read_parquet
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.annotation import annotate, find_scans
from paleopep.lcms.deamidation.overview import MAX_ROWS
from paleopep.lcms.fdr import accepted
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.proteins.study import MAX_SHOWN_ROWS
from paleopep.report.lcms.spectra import SpectrumPack
from paleopep.report.lcms.spectrum_svg import spectrum_svg

LCMS = SHARED / "data/lcms"
FILES = {"BSA1": LCMS / "mzml/BSA1.mzML", "BLG": LCMS / "mgf/BLG_LS_T12_subset_100.mgf"}
N_RUNS = 100


def real_matches(folder: Path) -> list[tuple]:
    """The arguments of `annotate` for each accepted PSM."""
    (folder / "runs.tsv").write_text(
        "run\tfile\n" + "".join(f"{run}\t{file}\n" for run, file in FILES.items())
    )
    searches = "".join(f"comet\t{LCMS}/comet/{run}.pep.xml\t{run}\n" for run in FILES)
    (folder / "searches.tsv").write_text(f"search\tfile\trun\n{searches}")
    (folder / "config.yaml").write_text("lcms: {runs: runs.tsv, searches: searches.tsv}\n")
    measure(
        [*PALEOPEP, "run", "--configfile", "config.yaml", "--out", "out", "--", "lcms/psms.parquet"], folder
    )
    table = read_parquet(folder / "out/lcms/psms.parquet")
    psms = table.filter(accepted(table, 0.01)).to_pylist()
    scans = {run: find_scans(read_run(file), {psm["scan"] for psm in psms}) for run, file in FILES.items()}
    return [
        (scan, parse(psm["peptidoform"]), psm["charge"], tolerance)
        for psm in psms
        for scan, tolerance in [scans[psm["run"]][psm["scan"]]]
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        matches, folder = cycle(real_matches(Path(scratch))), Path(scratch, "spectra")
        pack, n_peptides, start = (
            SpectrumPack(folder),
            (MAX_SHOWN_ROWS + MAX_ROWS) // N_RUNS,
            time.process_time(),
        )
        for run in (f"run{number}" for number in range(N_RUNS)):
            spectra = (annotate(*next(matches)) for _ in range(n_peptides))
            pack.add(
                run,
                {f"{own.peptidoform.sequence}{i}": spectrum_svg(own, run) for i, own in enumerate(spectra)},
            )
        show(f"{N_RUNS * n_peptides:,} spectra: CPU seconds", time.process_time() - start)
        show("MB inside report.html", len(pack.script()) / 1e6, at_most=6)
        show("MB in report_files/spectra", sum(file.stat().st_size for file in folder.iterdir()) / 1e6)
