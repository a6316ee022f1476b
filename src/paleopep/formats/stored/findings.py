"""What a step found, kept as numbers for the report to draw: records of the science, arrays and tables.

They are pickled, since they only pass between the jobs of one version. A results folder may come from
anyone, so reading builds nothing but plain data and the classes of the science packages.
"""

import contextlib
import io
import pickle
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from paleopep.formats.common.storage import atomic

_SCIENCE = ("paleopep.chem.", "paleopep.collagen.", "paleopep.lcms.", "paleopep.maldi.")
_PLAIN_DATA = {
    "builtins": {"dict", "list", "set", "frozenset", "tuple", "range", "slice", "int", "float", "str"},
    "collections": {"Counter", "OrderedDict", "defaultdict"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
    "pandas": {"NA"},
    "pandas._libs.missing": {"NA"},
    __name__: {"_frame", "_series"},
}


def _series(values: Any, kind: str, index: Any, name: Any) -> Any:
    import pandas as pd

    return pd.Series(values, index, kind, name)


def _frame(columns: list[Any]) -> Any:
    import pandas as pd

    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


class _Writer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """pandas' own pickles call on its internals, so its tables are taken apart into arrays."""
        if not type(value).__module__.startswith("pandas"):
            return NotImplemented
        if type(value).__name__ == "DataFrame":
            return _frame, ([column for _, column in value.items()],)
        if type(value).__name__ == "Series":
            kind = "object" if "[pyarrow]" in str(value.dtype) else str(value.dtype)
            return _series, (value.to_numpy(), kind, value.index.to_numpy(), value.name)
        return NotImplemented


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name in _PLAIN_DATA.get(module, ()):
            return super().find_class(module, name)
        if module.startswith(_SCIENCE) and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"findings cannot hold {module}.{name}")


def pack(found: Any) -> bytes:
    """Findings as one compressed cell of a table."""
    stream = io.BytesIO()
    _Writer(stream, protocol=5).dump(found)
    return zlib.compress(stream.getbuffer(), 1)


def unpack(cell: bytes) -> Any:
    return _Reader(io.BytesIO(zlib.decompress(cell))).load()


@contextlib.contextmanager
def findings_writer(path: Path) -> Iterator[Callable[..., None]]:
    """A function that adds its keyword arguments to the file, for findings too many to hold at once."""
    with atomic(path) as scratch, scratch.open("wb") as stream:

        def add(**found: Any) -> None:
            cell = pack(found)
            stream.write(len(cell).to_bytes(8) + cell)

        yield add


def each_finding(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as stream:
        while size := stream.read(8):
            yield unpack(stream.read(int.from_bytes(size)))


def write_findings(path: Path, /, **found: Any) -> None:
    """The keywords are those of the function `sections` in the report's module for these findings."""
    with findings_writer(path) as add:
        add(**found)


def read_findings(path: Path) -> dict[str, Any]:
    (found,) = each_finding(path)
    return found
