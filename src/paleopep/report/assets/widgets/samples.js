// The table of samples, and the evidence that opens from it. A large study's evidence is loaded a batch at a time.
"use strict";
{
  const { element, render, inflate } = paleopep;
  const evidence = new Map();
  const samples = new Map();
  let columns = [];

  // Functions (name, row, columns, entry) => element or null, whose results stand near the top of a sample's page.
  // `entry` is undefined if the sample's evidence could not be loaded.
  paleopep.sampleParts ??= [];

  paleopep.addEvidence = (entries) => entries.forEach((entry) => evidence.set(entry.sample, entry));

  const load = (src) =>
    new Promise((done) => document.body.append(element("script", { src, onload: done, onerror: done })));

  const spectrumBlocks = async ([file, outline]) =>
    outline
      ? (await inflate(outline)).map((figure) => ({ ...figure, title: file }))
      : [{ type: "note", level: "warning", text: `${file} could not be read; the Quality page gives the reason.` }];

  paleopep.openSample = async (name) => {
    const { row, script } = samples.get(name);
    const dialog = document.getElementById("sample");
    const body = document.getElementById("sample-body");
    if (!evidence.has(name)) await load(script);
    const entry = evidence.get(name);
    const items = columns.map((label, i) => [label, row[i]]).slice(1).filter(([, value]) => paleopep.format(value));
    const blocks = [{ type: "facts", items }];
    if (entry) {
      for (const part of [entry.species, entry.fits]) if (part) blocks.push(...(await inflate(part)));
      blocks.push({ type: "heading", text: "Spectra" });
      blocks.push({ type: "text", text: "Masses as measured. Intensity is on a square-root scale, so that weak peaks show." });
      blocks.push(...(await Promise.all(entry.spectra.map(spectrumBlocks))).flat());
    } else {
      const text = "The evidence is in the folder report_files, which must stay beside this page.";
      blocks.push({ type: "note", level: "warning", text });
    }
    document.getElementById("sample-title").textContent = name;
    paleopep.clear(body);
    if (!dialog.open) dialog.showModal();
    body.append(...paleopep.sampleParts.map((part) => part(name, row, columns, entry)).filter(Boolean));
    render(body, blocks);
    dialog.scrollTop = 0;
  };

  paleopep.widgets.samples = (node, { table, scripts }) => {
    columns = table.columns;
    table.rows.forEach((row, i) => samples.set(row[0], { row, script: scripts[i] }));
    paleopep.blocks.table(node, table, paleopep.openSample);
  };
}
