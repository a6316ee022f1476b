"""Combine each run's searches into one list of PSMs with its own FDR."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from paleopep.formats.common.storage import parquet_writer, write_json, write_tsv
from paleopep.formats.results.psms import IDENTIFICATIONS
from paleopep.lcms.comparison.consensus import SearchConsensus, can_join, combine
from paleopep.lcms.comparison.results import Result, by_run
from paleopep.lcms.fdr import accepted, group_q_values
from paleopep.lcms.psms.collation import identifications
from paleopep.lcms.psms.hits import PSM_SCHEMA
from paleopep.steps.comparison.tables import open_results
from paleopep.steps.runtime.job import Job
from paleopep.steps.runtime.script import run_script

_SCHEMA = PSM_SCHEMA.append(pa.field("searches", pa.list_(pa.string())))


def _table(consensus: SearchConsensus, name: str, plus_one: bool) -> pa.Table:
    psms = consensus.psms
    peptides = pd.factorize(psms["sequence"])[0]
    by_peptide = group_q_values(peptides, psms["score"].to_numpy(), psms["is_decoy"].to_numpy(), plus_one)
    psms = psms.assign(search=name, engine="consensus", peptide_q_value=by_peptide)
    return pa.Table.from_pandas(psms, _SCHEMA, preserve_index=False).replace_schema_metadata()


def _describe(name: str, joined: Sequence[Result]) -> dict[str, Any]:
    """As work/psms/searches.json describes a search."""
    first, seconds = joined[0], [result.seconds for result in joined]
    return {
        "search": name,
        "run": first.run,
        "sample": first.metadata["sample"],
        "role": "blank" if first.is_blank else "sample",
        "engine": "consensus",
        "score_name": "log odds",
        "q_source": "target-decoy",
        "n_ms2": first.n_ms2,
        "seconds": None if None in seconds else sum(filter(None, seconds)),
        "open_search": any(result.open_search for result in joined),
        "de_novo": False,
        "is_consensus": True,
        "factors": {},
        "metadata": first.metadata,
    }


def run(job: Job, *, fdr: float, plus_one: bool) -> None:
    store = open_results(job, fdr)
    name, taken = "consensus", {searched.search for searched in store.searched}
    while name in taken:
        name += " of all"
    described, counted = [], []
    with parquet_writer(job.output("psms"), _SCHEMA, compression="zstd") as writer:
        for searches in by_run(store.searched).values():
            results = store.read(searches[0].run, PSM_SCHEMA.names) if len(searches) > 1 else []
            joined = list(filter(can_join, results))
            if len(joined) < 2:
                continue
            consensus = combine(joined, plus_one)
            table = _table(consensus, name, plus_one)
            writer.write_table(table)
            entry = _describe(name, joined) | {
                "n_psms": int(accepted(table, fdr).sum()),
                "families": consensus.families,
                "left_out": [r.search for r in results if r not in joined and not r.de_novo],
            }
            described.append(entry)
            counted += identifications(table, entry, fdr)
    write_json(job.output("runs"), described)
    write_tsv(
        job.output("identifications"), pd.DataFrame(counted, columns=IDENTIFICATIONS.names, dtype=object)
    )


if __name__ == "__main__":
    run_script(run)
