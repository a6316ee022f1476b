"""The mixed model beside nlme, on one simulated table. At Orval's size nlme takes about five minutes."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import cpu_seconds, measure, show

from paleopep.formats.common.storage import write_rows
from paleopep.formats.stored.pqi_model import published_model
from paleopep.maldi.pqi.pqi import fit_pqi, predict_pqi
from paleopep.simulate.q_values import draw_q_values

ORVAL_SAMPLES = 3714
NLME = """
suppressMessages(library(nlme))
d <- read.delim("q.tsv", colClasses = c(replicate = "factor"), stringsAsFactors = TRUE)
time <- system.time(m <- lme(log(q) ~ 0 + peptide, random = ~ 1 | sample / replicate, data = d,
  weights = varComb(varPower(form = ~ reliability), varIdent(form = ~ 1 | peptide)),
  control = lmeControl(maxIter = 200, msMaxIter = 200, apVar = FALSE)))
seconds <- time[["user.self"]] + time[["sys.self"]]
writeLines(format(c(seconds, logLik(m), ranef(m)$sample[, 1]), digits = 15), "nlme.txt")
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=ORVAL_SAMPLES)
    n_samples = parser.parse_args().samples
    values, _ = draw_q_values(replace(published_model(), variance_replicate=0.001), n_samples, 3, seed=1)
    columns = {
        "sample": np.array(values.samples)[values.sample],
        "replicate": values.replicate,
        "peptide": np.array(values.peptides)[values.peptide],
        "q": values.q,
        "reliability": values.reliability,
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
        write_rows(folder / "q.tsv", list(columns), rows)
        (folder / "fit.R").write_text(NLME, encoding="utf-8")
        measure(["Rscript", "fit.R"], cwd=folder)
        nlme_seconds, nlme_loglik, *nlme_log_pqi = np.loadtxt(folder / "nlme.txt")
    seconds = cpu_seconds(lambda: predict_pqi(fit_pqi(values), values))
    model = fit_pqi(values)
    log_pqi = predict_pqi(model, values).log_pqi
    show("Mixed model: samples, rows", f"{n_samples}, {len(values.q)}")
    show("CPU seconds, nlme (the fit alone)", nlme_seconds)
    show("CPU seconds, paleopep (fit and prediction)", seconds)
    show(
        "Times as fast as nlme", nlme_seconds / seconds, at_least=100 if n_samples >= ORVAL_SAMPLES else None
    )
    show("REML log-likelihood less nlme's", model.reml_loglik - nlme_loglik, -0.01, 0.01)
    difference = np.abs(np.exp(log_pqi[np.isfinite(log_pqi)]) - np.exp(nlme_log_pqi)).max()
    show("Largest difference in PQI", float(difference), at_most=0.001)


if __name__ == "__main__":
    main()
