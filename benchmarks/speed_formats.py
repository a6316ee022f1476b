"""Reading spectra and writing the workbook, beside the libraries that do the bare job."""

import csv
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.csv
from measuring import SHARED, cpu_seconds, show

from paleopep.formats.common.storage import write_tsv
from paleopep.formats.common.workbook import write_workbook
from paleopep.formats.spectra import read_spectrum


def spectra(scratch: Path) -> None:
    maldi = SHARED / "data/maldi"
    file = min((maldi / "parchment").iterdir())
    options = pyarrow.csv.ReadOptions(use_threads=False, column_names=["mz", "intensity"])
    bare = cpu_seconds(
        lambda: pyarrow.csv.read_csv(file, options, pyarrow.csv.ParseOptions(delimiter="\t")), 20
    )
    ours = cpu_seconds(lambda: read_spectrum(file), 20)
    show("text profile, ms", 1e3 * ours)
    show("text profile, over a bare pyarrow parse", ours / bare, at_most=1.5)
    aligned = scratch / "aligned.txt"
    aligned.write_bytes(file.read_bytes().replace(b"\t", b"    "))
    others = {
        "text lined up with spaces": aligned,
        "mzXML with its zeros dropped": min((maldi / "bone").iterdir()),
        "Bruker spot with HPC": maldi / "formats/bruker-hpc/flex",
    }
    for name, path in others.items():
        show(f"{name}, ms", 1e3 * cpu_seconds(lambda path=path: read_spectrum(path), 5))


def workbook(scratch: Path) -> None:
    table = pd.DataFrame(np.random.default_rng(0).random((10_000, 15))).add_prefix("figure_")
    write_tsv(
        scratch / "a.tsv", table.assign(**{f"text_{i}": table.index.map("S{}".format) for i in range(5)})
    )

    def with_openpyxl() -> None:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        with (scratch / "a.tsv").open(newline="") as stream:
            rows = csv.reader(stream, delimiter="\t")
            sheet.append(next(rows))
            for row in rows:
                sheet.append([*map(float, row[:15]), *row[15:]])
        book.save(scratch / "b.xlsx")

    ours = cpu_seconds(lambda: write_workbook(scratch / "a.xlsx", {"Samples": scratch / "a.tsv"}))
    show("workbook of 10,000 rows by 20 columns, s", ours)
    show("workbook, over openpyxl", ours / cpu_seconds(with_openpyxl, 1))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        spectra(Path(folder))
        workbook(Path(folder))
