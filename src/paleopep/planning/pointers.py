"""Input files whose paths Snakemake would take for patterns, such as `bone {2}.mgf`.

It has no way to escape those, so a rule is given a small file that holds the path, and its step the path.
"""

import re
from pathlib import Path

from paleopep.formats.common.storage import write_text
from paleopep.planning.context import Context
from paleopep.planning.keys import short_hash

_ENDING = ".paleopep-pointer"


def write_pointers(context: Context) -> dict[str, str]:
    """By path, the pointer of each tracked file that needs one."""
    pointers = {}
    for path in sorted(context.files.tracked):
        if re.search("[{}<]", path):
            pointer = context.cache / "plan" / f"{short_hash(path)}{_ENDING}"
            write_text(pointer, path)
            context.cached.append(pointer)
            pointers[path] = str(pointer)
    return pointers


def followed(path: str) -> str:
    return Path(path).read_text(encoding="utf-8") if path.endswith(_ENDING) else path
