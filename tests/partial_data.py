"""Skipping the tests whose real files `make data` could not get."""

from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from fetch_data import listed_files


def missing_files(folder):
    return [file.path for file in listed_files() if not (folder / file.path).exists()]


def reason(path):
    return f"needs {path}, which is not among the real data here; see CONTRIBUTING.md"


def skipping_path(folder, missing):
    """The folder, as a path that skips the test which names or lists a missing file."""
    absent = {folder / path: path for path in missing}

    def skip_if(is_needed):
        for path, name in absent.items():
            if is_needed(path):
                pytest.skip(reason(name))

    class SkippingPath(type(folder)):
        def __truediv__(self, name):
            child = super().__truediv__(name)
            if not child.exists():
                skip_if(lambda path: path.is_relative_to(child))
            return child

        def iterdir(self):
            skip_if(lambda path: path.parent == self)
            return super().iterdir()

        def glob(self, pattern, **options):
            skip_if(lambda path: path.match(Path(self, pattern).as_posix()))
            return super().glob(pattern, **options)

        def rglob(self, pattern, **options):
            skip_if(lambda path: path.is_relative_to(self) and fnmatchcase(path.name, pattern))
            return Path(self).rglob(pattern, **options)

    return SkippingPath(folder)
