"""Write config/README.md from the schemas in workflow/schemas."""

import json
from collections.abc import Iterator
from typing import Any

from paleopep.formats.common.storage import write_text
from paleopep.locations import ROOT
from paleopep.planning.config import BRANCHES, schema

_OPENING = """\
<!-- Written by `make generated`, from workflow/schemas. -->
# Configuration

A config is a YAML file; `paleopep init FOLDER` writes one to fill in. A branch runs when its input is set.

```yaml
maldi:
  spectra: spectra
  samples: samples.xlsx
  taxa: parchment
lcms:
  fasta: proteins.fasta
  runs: runs.tsv
```

Give it to `paleopep run --configfile FILE`, or to `snakemake --configfile FILE` in a clone. Relative paths
are relative to the config file. A dot in a name below stands for one level of indentation. An unknown setting
stops the run, and the nearest known one is suggested. The sheets are described in [inputs](../docs/inputs.md)
and [search results](../docs/search-results.md).
"""


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def _rows(properties: dict[str, Any], prefix: str) -> Iterator[str]:
    for name, node in properties.items():
        meaning = node["description"]
        if choices := node.get("enum") or node.get("items", {}).get("enum"):
            meaning += f" Choices: {_shown(choices)}."
        cells = (f"`{prefix}{name}`", _shown(node.get("default", [])), meaning)
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
        yield from _rows(node.get("properties", {}), f"{prefix}{name}.")


def _table(title: str, about: str, properties: dict[str, Any], prefix: str = "") -> str:
    """Files come first, as they are what everyone sets."""
    ordered = dict(
        sorted(properties.items(), key=lambda item: ("properties" in item[1], "format" not in item[1]))
    )
    header = ["| Setting | Default | Meaning |", "|---|---|---|"]
    return "\n".join(["", f"## {title}", "", about, "", *header, *_rows(ordered, prefix), ""])


def config_reference() -> str:
    nodes = schema()["properties"]
    general = {name: node for name, node in nodes.items() if name not in BRANCHES}
    tables = [
        _table(name, nodes[name]["description"], nodes[name]["properties"], f"{name}.") for name in BRANCHES
    ]
    return "".join([_OPENING, *tables, _table("General", "Settings outside the branches.", general)])


if __name__ == "__main__":
    write_text(ROOT / "config/README.md", config_reference())
