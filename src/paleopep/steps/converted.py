"""A batch's converted spectra. The copies are temporary, so one that is gone is made again from its file."""

import logging
from pathlib import Path
from typing import Self

from paleopep.errors import UserError
from paleopep.formats.common.storage import read_json
from paleopep.formats.stored.spectra import pack_spectrum, unpack_spectrum
from paleopep.maldi.spectrum import Spectrum
from paleopep.steps.reuse import Row, Rows

logger = logging.getLogger(__name__)


def convert(content: str, path: str, member: str) -> Row:
    """A file that cannot be read gives a `reason`, with `{file}` in place of its name."""
    from paleopep.formats.spectra import read_spectrum

    try:
        return {"content": content, "reason": None, **pack_spectrum(read_spectrum(Path(path), member))}
    except MemoryError:
        raise
    except Exception as error:
        reason = str(error)
        if not isinstance(error, UserError):
            logger.exception("%s could not be read", path)
            reason = f"{path} could not be read ({type(error).__name__}: {error})."
        # Rows are shared by content, so the name is put in later.
        inside = path + ("" if member.startswith("::") else "/")
        for name in (inside + member, inside + member.partition("::")[0]) if member else ():
            reason = reason.replace(name, "{file}")
        return {"content": content, "reason": reason.replace(path, "{file}")}


class Converted:
    """The spectra that a batch's record of conversion lists, by content.

    The record holds `copies`, a batch file with some or all of them, and `sources` by the key of their row.
    """

    def __init__(self, record: Path) -> None:
        listed = read_json(record)
        self.keys = {source["content"]: key for key, source in listed["sources"].items()}
        self._sources, copies = listed["sources"], Path(listed["copies"])
        self._copies = Rows(copies, "key") if copies.is_file() else None
        self._n_read_again = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._copies is not None:
            self._copies.__exit__()
        if self._n_read_again:
            logger.info("%d files were read again, as no copy of them is kept", self._n_read_again)

    def row(self, content: str) -> Row:
        key = self.keys[content]
        if self._copies is not None and key in self._copies:
            return self._copies[key]
        self._n_read_again += 1
        return convert(**self._sources[key])

    def spectrum(self, content: str) -> Spectrum:
        """One that is known to have been readable."""
        row = self.row(content)
        if row["reason"]:
            raise UserError(row["reason"].replace("{file}", self._sources[self.keys[content]]["path"]))
        return unpack_spectrum(row)
