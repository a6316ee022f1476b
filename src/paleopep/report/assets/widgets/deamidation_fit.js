// An ion's amounts under the user's overrides. This follows lcms/deamidation/overrides.py and refit.py,
// so that the next run gives what was shown in the viewer.
"use strict";
{
  const [CARBON_13_SHIFT, DA_PER_HEAVY_ISOTOPE, N_PEAKS, RIDGE] = [1.003354835, 1800, 8, 1e-9];
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const dot = (a, b) => sum(a.map((value, i) => value * b[i]));

  const integrate = (edges, areas, [start, end]) =>
    sum(areas.map((area, i) =>
      (area * Math.max(Math.min(end, edges[i + 1]) - Math.max(start, edges[i]), 0)) / (edges[i + 1] - edges[i])));

  const interfererTemplate = (ion, [mz, charge]) => {
    const mean = (mz * charge) / DA_PER_HEAVY_ISOTOPE;
    const shares = [Math.exp(-mean)];
    while (shares.length < N_PEAKS) shares.push((shares.at(-1) * mean) / shares.length);
    const { channel_mz: channels, channel_ranges: ranges, sigma_mz: sigma } = ion;
    const response = (channel, peak) => (sigma
      ? ((channels[1] - channels[0]) / sigma / Math.sqrt(2 * Math.PI)) * Math.exp(-0.5 * ((channels[channel] - peak) / sigma) ** 2)
      : Number(ranges[2 * channel] <= peak && peak <= ranges[2 * channel + 1]));
    return channels.map((_, channel) => sum(shares.map((share, n) => share * response(channel, mz + (n * CARBON_13_SHIFT) / charge))));
  };

  // Gauss-Jordan elimination. The normal equations are positive definite, so no pivot is zero.
  const leastSquares = (columns, spectrum) => {
    const rows = columns.map((a, i) => [...columns.map((b, j) => dot(a, b) + RIDGE * (i === j)), dot(a, spectrum)]);
    for (const i of rows.keys()) {
      const pivot = rows[i].map((value) => value / rows[i][i]);
      rows.forEach((row, j) => (rows[j] = i === j ? pivot : row.map((value, k) => value - row[i] * pivot[k])));
    }
    return rows.map((row) => row.at(-1));
  };
  const fitSpectrum = (columns, spectrum) => {
    const kept = [...columns.keys()];
    for (;;) {
      const values = leastSquares(kept.map((i) => columns[i]), spectrum);
      const lowest = Math.min(...values);
      if (!(lowest < 0)) return columns.map((_, i) => values[kept.indexOf(i)] ?? 0);
      kept.splice(values.indexOf(lowest), 1);
    }
  };

  const countForms = (ion, { refit, bounds }) =>
    Math.max(ion.amounts.length, ...Object.keys(bounds).map((form) => Number(form) + 1).filter((n) => refit && n <= ion.templates.length));
  const boundsOf = (ion, override, form) =>
    override.bounds[form] ?? (form < ion.amounts.length ? ion.bounds.slice(2 * form, 2 * form + 2) : [ion.start, ion.start]);
  const designOf = (ion, override) =>
    [...ion.templates.slice(0, countForms(ion, override)), ...override.interferers.map((other) => interfererTemplate(ion, other))];

  // For each form, the spectrum summed within its bounds and the fit to that.
  const refit = (ion, override) => {
    const [columns, nForms] = [designOf(ion, override), countForms(ion, override)];
    return Array.from({ length: nForms }, (_, form) => {
      const bounds = boundsOf(ion, override, form);
      const observed = ion.heights.map((channel) => integrate(ion.edges, channel, bounds));
      const amounts = fitSpectrum(columns, observed);
      const curve = (first, last) => observed.map((_, channel) => sum(columns.slice(first, last).map((column, i) => column[channel] * amounts[first + i])));
      return { form, bounds, observed, amount: amounts[form], fitted: curve(0), own: curve(form, form + 1), interference: curve(nForms) };
    });
  };

  // A form that the user added has no stored trace, so each bin is fitted for it.
  const tracesOf = (ion, override) => {
    const columns = designOf(ion, override);
    const fitted = (form) => ion.total.map((_, bin) => fitSpectrum(columns, ion.heights.map((channel) => channel[bin]))[form]);
    return Array.from({ length: countForms(ion, override) }, (_, form) => ion.traces[form] ?? fitted(form));
  };

  // With no override, `override` is undefined.
  const amountsOf = (ion, override) => {
    if (override ? override.decision === "exclude" : ion.problem) return [];
    const amounts = override?.refit
      ? refit(ion, override).map(({ amount }) => amount)
      : ion.amounts.map((amount, form) => (override?.bounds[form] ? integrate(ion.edges, ion.traces[form], override.bounds[form]) : amount));
    return amounts.map((amount, form) => (form && override?.decision === "reject" ? 0 : amount));
  };

  paleopep.deamidationFit = { sum, interfererTemplate, countForms, boundsOf, refit, tracesOf, amountsOf };
}
