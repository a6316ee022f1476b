import importlib
import pkgutil
from pathlib import Path

from paleopep.formats import results
from paleopep.formats.results.legend import legend_rows


def test_every_declared_table_has_its_own_legend_in_plain_words():
    for module in pkgutil.iter_modules(results.__path__):
        for file in getattr(importlib.import_module(f"{results.__name__}.{module.name}"), "FILES", ()):
            about, *rows = legend_rows({"Sheet": Path("out", file.paths[0].replace("*", "x"))})
            assert [name for row in rows for name in row["column"].split(", ")] == file.names
            assert not any("`" in row["meaning"] or "](" in row["meaning"] for row in [about, *rows])
