// One ion in the viewer: its estimate, and the controls with which the user changes it.
"use strict";
{
  const { element, render } = paleopep;
  const { sum, interfererTemplate, countForms, boundsOf, refit, tracesOf, amountsOf } = paleopep.deamidationFit;
  const { formName, chromatogram, envelopeFigure } = paleopep.deamidationPlots;

  const DECISIONS = { "": "Leave as judged", accept: "Accept", reject: "Reject", exclude: "Leave this ion out" };
  const UNCHANGED = { decision: "", bounds: {}, refit: false, interferers: [] };
  // Another peptide matters if this share of its envelope falls on the ion's masses.
  const MIN_REACH = 0.02;
  const REDRAW_MILLISECONDS = 150;

  const percent = (share) => (Number.isFinite(share) ? `${(100 * share).toFixed(share < 0.1 ? 2 : 1)}%` : "not measured");
  const deamidated = (ions) => percent(sum(ions.map((amounts) => sum(amounts.slice(1)))) / sum(ions.flat()));
  const reaches = (ion, other) => sum(interfererTemplate(ion, other)) > MIN_REACH;
  const bar = (...children) => element("div", { class: "bar" }, element("div", { class: "bar" }, children));

  // `identified` holds the run's [peptidoform, charge, m/z, times]. Those that reach the ion come first.
  const othersInWindow = (ion, identified) => identified
    .map(([peptidoform, charge, mz, times]) => ({ peptidoform, charge, mz, times: times.filter((time) => ion.start <= time && time <= ion.edges.at(-1)) }))
    .filter(({ peptidoform, times }) => times.length && peptidoform.replaceAll("[Deamidated]", "") !== ion.peptidoform)
    .map((other) => ({ ...other, name: `${other.peptidoform} ${other.charge}+`, isNear: reaches(ion, [other.mz, other.charge]) }))
    .sort((a, b) => b.isNear - a.isNear || Math.abs(a.mz - ion.mz[1]) - Math.abs(b.mz - ion.mz[1]));

  const othersTable = (parent, others, add) => {
    const nNear = others.filter(({ isNear }) => isNear).length;
    const summary = element("summary", {}, `Other identifications in this window: ${others.length}, of which ${nNear} overlap this ion`);
    const columns = ["Peptide", "m/z", "Identified at (s)", "Overlaps this ion"];
    const rows = others.map(({ name, mz, times, isNear }) => [name, mz.toFixed(4), times.map(Math.round), isNear]);
    const caption = "Nearest in m/z first. Choose one to add it as an interfering peptide.";
    const open = (name) => others.filter((other) => other.name === name).forEach(({ mz, charge }) => add([mz, charge]));
    paleopep.blocks.table(parent.appendChild(element("details", { open: nNear > 0 }, summary)), { columns, rows, caption }, open);
  };

  const foundBlocks = (ion) => {
    const figures = ion.peaks.map((peak) =>
      envelopeFigure(ion, ion.mz, peak.form, `${Math.round(peak.seconds)}\u00a0s: ${formName(peak.form).toLowerCase()}`, peak));
    const caption = "The isotope envelope summed over each peak as it was found, and the automatic fit to it. " +
      "A deamidated envelope starts one peak later. Several peaks of one form may be isoaspartate or other sites.";
    const columns = ["Scan", "Time (s)", "Reported as", "Verdict", "Reason"];
    const psms = { type: "table", columns, rows: ion.psms, caption: "This ion's spectra that were reported as deamidated." };
    const blocks = [...(figures.length ? [{ type: "grid", figures, caption }] : []), ...(ion.psms.length ? [psms] : [])];
    return blocks.length ? [{ type: "heading", text: "As found automatically" }, ...blocks] : [];
  };

  const refitBlock = (ion, fits) => ({
    type: "grid",
    caption: "The spectrum summed within each form's bounds, fitted as a mixture of all the forms and any interfering peptides. " +
      "Unlike the automatic fit, it adds nothing for signal under the detection limit, so weak forms read low.",
    figures: fits.filter(({ bounds }) => bounds[1] > bounds[0]).map((fit) =>
      envelopeFigure(ion, ion.channel_mz, fit.form, `Refit: ${formName(fit.form).toLowerCase()}`, fit)),
  });

  const interfererForm = ({ maxMz, maxCharge }, add) => {
    const input = (label, attributes) => element("input", { type: "number", required: true, "aria-label": label, ...attributes });
    const mz = input("Monoisotopic m/z of the interfering peptide", { min: 1, max: maxMz, step: "any" });
    const charge = input("Charge of the interfering peptide", { min: 1, max: maxCharge, value: 2 });
    const onsubmit = (event) => {
      event.preventDefault();
      add([mz.valueAsNumber, charge.valueAsNumber]);
    };
    return element("form", { onsubmit }, bar(element("label", {}, "Monoisotopic m/z ", mz), element("label", {}, "Charge ", charge),
      element("button", {}, "Add an interfering peptide")));
  };

  // `ions` are all the peptide's. `overrides.get(ion)` gives an ion's override, and `set(ion, undefined)` drops it.
  const showIon = (parent, ion, ions, identified, overrides, limits) => {
    const own = () => overrides.get(ion) ?? UNCHANGED;
    const status = (label) => element("p", { class: "note", role: "status", "aria-label": label });
    const [estimate, refitted] = [status("Estimate"), status("Refit")];
    const [plot, added, envelopes] = [element("div"), element("div"), element("div")];
    const others = othersInWindow(ion, identified);
    let timer;

    const missingForm = () => ion.templates.findIndex((_, form) => {
      const [start, end] = boundsOf(ion, own(), form);
      return form >= countForms(ion, own()) || end <= start;
    });
    const update = () => {
      const [amounts, fits] = [amountsOf(ion, overrides.get(ion)), refit(ion, own())];
      const forms = amounts.slice(1).map((amount, i) => `${formName(i + 1).toLowerCase()} ${percent(amount / sum(amounts))}`);
      const detail = ion.problem && !overrides.get(ion) ? ` (${ion.problem})` : forms.length > 1 ? ` (${forms.join(", ")})` : "";
      const all = ions.map((other) => amountsOf(other, overrides.get(other)));
      estimate.textContent = `Deamidated: this ion ${deamidated([amounts])}${detail}; the peptide, over all its ions, ${deamidated(all)}.`;
      refitted.textContent = `Deamidated, by the refit: ${deamidated([fits.map(({ amount }) => amount)])}. ` +
        (own().refit ? "The estimate above uses it." : "The estimate above does not use it.");
      useRefit.checked = own().refit;
      useRefit.disabled = own().interferers.length > 0 || countForms(ion, own()) > ion.amounts.length;
      addForm.disabled = missingForm() < 0;
      addForm.textContent = addForm.disabled ? "No form is left to add" : `Add a form: ${formName(missingForm()).toLowerCase()}`;
      clearTimeout(timer);
      timer = setTimeout(() => {
        paleopep.clear(envelopes);
        if (envelopes.isConnected) render(envelopes, [refitBlock(ion, fits)]);
      }, envelopes.hasChildNodes() ? REDRAW_MILLISECONDS : 0);
    };
    const change = (changes) => {
      const override = { ...own(), ...changes };
      overrides.set(ion, override.decision || override.refit || Object.keys(override.bounds).length ? override : undefined);
      update();
    };
    const move = (form, ends) => change({ bounds: { ...own().bounds, [form]: ends } });
    const draw = () => {
      const near = others.filter(({ isNear }) => isNear);
      plot.replaceChildren(chromatogram(ion, tracesOf(ion, own()), near, (form) => boundsOf(ion, own(), form), move));
      added.replaceChildren(...own().interferers.map((other) => {
        const name = `m/z ${other[0]}, ${other[1]}+`;
        const remove = () => rebuild({ interferers: own().interferers.filter((kept) => kept !== other) });
        return bar(`Interfering peptide at ${name}.`, element("button", { onclick: remove, "aria-label": `Remove ${name}` }, "Remove"));
      }));
    };
    const rebuild = (changes) => {
      change(changes);
      draw();
    };
    const addInterferer = (other) => {
      if (!reaches(ion, other)) {
        added.append(element("p", { class: "note warning", role: "alert" }, `No isotope peak of m/z ${other[0]}, ${other[1]}+ ` +
          "falls on this ion's masses, so it cannot disturb the fit and was not added."));
      } else if (!own().interferers.some((known) => String(known) === String(other))) {
        rebuild({ refit: true, interferers: [...own().interferers, other] });
      }
      added.scrollIntoView({ block: "nearest" });
    };
    // The new form starts with the bounds of the nearest form before it, or else the whole window.
    const addMissingForm = () => {
      const form = missingForm();
      const ends = form ? boundsOf(ion, own(), form - 1) : [ion.start, ion.edges.at(-1)];
      rebuild({ refit: true, bounds: { ...own().bounds, [form]: ends } });
    };

    const useRefit = element("input", { type: "checkbox", onchange: () => change({ refit: useRefit.checked }) });
    const addForm = element("button", { onclick: addMissingForm });
    const decisions = Object.entries(DECISIONS).map(([decision, name]) => element("label", {}, element("input", {
      type: "radio", name: "deamidation-decision", checked: decision === own().decision, onchange: () => change({ decision }),
    }), ` ${name}`));
    parent.append(
      element("h3", {}, `${ion.peptidoform}, ${ion.charge}+`), estimate, plot,
      element("p", { class: "caption" }, "The shaded signal is counted. Drag a handle, or move it with the arrow keys " +
        "(Page Up and Page Down for 10 s). Triangles mark spectra that a search identified as that form, and diamonds " +
        "those of other peptides that overlap this ion."),
      element("div", { class: "bar" },
        element("div", { class: "bar", role: "radiogroup", "aria-label": "Decision" }, "The deamidation:", decisions),
        addForm, element("button", { onclick: () => rebuild({ ...UNCHANGED, decision: own().decision }) }, "Reset bounds and fit")),
      element("h3", {}, "Refit within the bounds"), refitted, bar(element("label", {}, useRefit, " Use the refit for this ion")),
      envelopes, interfererForm(limits, addInterferer), added);
    othersTable(parent, others, addInterferer);
    render(parent, foundBlocks(ion));
    draw();
    update();
  };

  paleopep.deamidationView = { percent, bar, showIon };
}
