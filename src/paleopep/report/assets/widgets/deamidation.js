// The viewer of chromatograms and envelopes: its menus, and the overrides made in it.
// report/lcms/deamidation_viewer.py feeds it, and deamidation_view.js shows the chosen ion.
"use strict";
{
  const { element, inflate } = paleopep;
  const loaded = new Map();
  paleopep.addChromatograms = (number, content) => loaded.set(number, content);

  const MAX_LISTED = 500;

  const curve = ([step, ...values]) => values.map((value) => value * step);
  const VERDICTS = ["confirmed", "rejected", "unresolved", "not reported"];
  const keyOf = (ion) => JSON.stringify([ion.run, ion.peptidoform, ion.charge]);
  const fill = (menu, options) => {
    menu.replaceChildren(...options.map(([value, name]) => element("option", { value }, name)));
    menu.selectedIndex = 0;
  };

  const unpack = (ion) => {
    const edges = [ion.start];
    for (const step of ion.milliseconds) edges.push(edges.at(-1) + step / 1000);
    const peaks = ion.peaks.map((peak) =>
      ({ ...peak, observed: curve(peak.observed), fitted: curve(peak.fitted), interference: curve(peak.interference) }));
    return { ...ion, edges, peaks, traces: ion.traces.map(curve), heights: ion.heights.map(curve), total: curve(ion.total) };
  };

  // A row with no refit is saved as version 1, which earlier releases read too.
  const tableText = (overrides, { columns, version }, runCells) => {
    const quoted = (cell) => (/["\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const rows = [...overrides].flatMap(([key, { decision, bounds, refit, interferers }]) => {
      const [run, peptidoform, charge] = JSON.parse(key);
      const shared = { format_version: refit ? version : 1, run: quoted(runCells.get(run)), peptidoform, charge, decision, refit: refit || "" };
      const own = [
        ...Object.entries(bounds).map(([form, [start, end]]) => ({ n_deamidations: form, start_seconds: start, end_seconds: end })),
        ...interferers.map(([mz, otherCharge]) => ({ interferer_mz: mz, interferer_charge: otherCharge })),
      ];
      return (own.length ? own : [{}]).map((cells) => columns.map((column) => ({ ...shared, ...cells })[column] ?? ""));
    });
    return [columns, ...rows].map((row) => `${row.join("\t")}\n`).join("");
  };

  paleopep.widgets.deamidation = (node, data) => {
    const [{ sum }, { percent, bar }] = [paleopep.deamidationFit, paleopep.deamidationView];
    const overrides = new Map(data.overrides.map((item) =>
      [keyOf(item), { ...item, bounds: Object.fromEntries(item.bounds.map(([form, ...ends]) => [form, ends])) }]));
    const text = () => tableText(overrides, data.table, new Map(data.runCells));
    let [saved, content, index, identified, ions, turn] = [text(), null, [], new Map(), [], 0];
    addEventListener("beforeunload", (event) => text() !== saved && event.preventDefault());

    const count = element("span", { role: "status" });
    const recount = () => {
      count.textContent = `Ions with overrides: ${overrides.size}${text() === saved ? "" : " (not saved)"}`;
    };
    const save = () => {
      saved = text();
      paleopep.download(data.table.name, saved);
      recount();
    };

    const store = {
      get: (ion) => overrides.get(keyOf(ion)),
      set: (ion, override) => {
        if (override) overrides.set(keyOf(ion), override);
        else overrides.delete(keyOf(ion));
        recount();
      },
    };
    const showIon = () => {
      paleopep.clear(shown);
      const ion = ions[menus.charge.value];
      paleopep.deamidationView.showIon(shown, ion, ions, identified.get(ion.run) ?? [], store, data.interferers);
      recount();
    };

    const showFraction = () => {
      const options = ions.map((ion, i) => [i, ion]).filter(([, ion]) => ion.run === menus.fraction.value);
      const hasVariants = new Set(options.map(([, ion]) => ion.peptidoform)).size > 1;
      fill(menus.charge, options.map(([i, ion]) => [i, `${ion.charge}+${hasVariants ? ` ${ion.peptidoform}` : ""}`]));
      showIon();
    };
    const say = (words) => {
      paleopep.clear(shown);
      spectrum.replaceChildren();
      for (const menu of [menus.fraction, menus.charge]) fill(menu, []);
      shown.append(element("p", { class: "note warning" }, words));
    };
    // Unpacking is asynchronous, so only the latest choice may draw.
    const showPeptide = async () => {
      const [mine, number] = [++turn, Number(menus.peptide.value)];
      if (!menus.peptide.length) return say("No peptide matches.");
      const chunk = await inflate(content.chunks[Math.floor(number / data.chunkSize)]);
      if (mine !== turn) return;
      ions = chunk[number % data.chunkSize].map(unpack).sort((a, b) => sum(b.amounts) - sum(a.amounts));
      fill(menus.fraction, [...new Map(ions.map((ion) => [ion.run, ion.fraction ? `${ion.fraction} (${ion.run})` : ion.run]))]);
      spectrum.replaceChildren(paleopep.spectrumButton(data.samples[menus.sample.selectedIndex].name, index[number][1], "Best spectrum") ?? "");
      showFraction();
    };
    const listPeptides = () => {
      const wanted = filter.value.trim().toUpperCase();
      const matching = index.map((row, i) => [i, ...row]).filter(([, protein, peptide, verdicts]) =>
        (!menus.protein.selectedIndex || protein === menus.protein.value) && peptide.includes(wanted) &&
        (!menus.verdict.value || verdicts.includes(menus.verdict.value)));
      matching.sort((a, b) => VERDICTS.indexOf(a[3][0]) - VERDICTS.indexOf(b[3][0]));
      fill(menus.peptide, matching.slice(0, MAX_LISTED).map(([i, , peptide, verdicts, share]) =>
        [i, `${peptide}: ${verdicts.join(", ")}, ${percent(share)}`]));
      found.textContent = matching.length > MAX_LISTED ? `The first ${MAX_LISTED} of ${matching.length} are listed; narrow the choice.` : "";
      return showPeptide();
    };
    const showSample = async () => {
      const number = menus.sample.selectedIndex;
      const { script, content: embedded } = data.samples[number];
      if (script && !loaded.has(number)) {
        await new Promise((done) => document.body.append(element("script", { src: script, onload: done, onerror: done })));
      }
      const chosen = embedded ?? loaded.get(number);
      const [rows, runs] = chosen ? await Promise.all([chosen.index, chosen.identified].map(inflate)) : [[], []];
      if (number !== menus.sample.selectedIndex) return;
      [content, index, identified] = [chosen, rows, new Map(runs)];
      const proteins = [...new Set(index.map(([protein]) => protein))];
      fill(menus.protein, [["", "All"], ...proteins.map((protein) => [protein, protein])]);
      await listPeptides();
      if (!chosen) say("This sample's chromatograms are in the folder report_files, which must stay beside this page.");
    };

    const actions = { sample: showSample, protein: listPeptides, verdict: listPeptides, peptide: showPeptide, fraction: showFraction, charge: showIon };
    const names = { sample: "Sample", protein: "Protein", verdict: "Verdict", peptide: "Peptide", fraction: "Fraction or run", charge: "Charge" };
    const menus = Object.fromEntries(Object.entries(actions).map(([name, onchange]) => [name, element("select", { onchange, "aria-label": names[name] })]));
    const labelled = (name) => element("label", {}, `${names[name]} `, menus[name]);
    const filter = element("input", { type: "search", placeholder: "Part of a sequence", "aria-label": "Find a sequence", oninput: listPeptides });
    const [found, spectrum, shown] = [element("span"), element("span"), element("div")];
    fill(menus.sample, data.samples.map(({ name }, i) => [i, name]));
    fill(menus.verdict, [["", "Any"], ...VERDICTS.map((name) => [name, name])]);
    node.append(
      bar(...["sample", "protein", "verdict"].map(labelled), filter, found),
      bar(...["peptide", "fraction", "charge"].map(labelled), spectrum),
      bar(element("button", { onclick: save }, "Save overrides"), count),
      shown);
    showSample();
  };
}
