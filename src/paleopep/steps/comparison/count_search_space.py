"""Count the peptides that each database offers to each kind of digestion."""

import pandas as pd

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.results.comparison import SEARCH_SPACE
from paleopep.formats.stored.findings import write_findings
from paleopep.lcms.comparison.database_size import count_peptides
from paleopep.steps.comparison.tables import write_table
from paleopep.steps.runtime.job import Job, may_pass
from paleopep.steps.runtime.script import run_script


def run(job: Job, *, limits: dict[str, int]) -> None:
    paths = job.inputs("databases")
    rows, problems = [], []
    for path in paths:
        try:
            sequences = [protein.sequence for protein in read_fasta(path)]
        except UserError as error:
            if may_pass(error):
                job.try_again_next_run()
            problems.append(f"A database's peptides were not counted: {error}")
            continue
        name = path.name if sum(other.name == path.name for other in paths) == 1 else str(path)
        sizes = {"database": name, "n_proteins": len(sequences), "n_residues": sum(map(len, sequences))}
        rows += [sizes | vars(count) for count in count_peptides(sequences, **limits)]
    table = pd.DataFrame(rows, columns=SEARCH_SPACE.names)
    write_table(job.output("table"), SEARCH_SPACE, table)
    write_findings(job.output("findings"), table=table, limits=limits, problems=problems)


if __name__ == "__main__":
    run_script(run)
