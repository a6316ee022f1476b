// The table of samples, and the evidence that opens from it. A large study's evidence is loaded as it is needed.
"use strict";
{
  const { element, render, inflate } = paleopep;
  const [dialog, title, body] = ["sample", "sample-title", "sample-body"].map((id) => document.getElementById(id));
  // Of the spectra that are beside the page, this many stay in memory: about 40 MB.
  const MAX_HELD_SPECTRA = 1000;
  const evidence = new Map();
  const packedSpectra = new Map();
  const samples = new Map();
  let [columns, names] = [[], []];
  let wanted, viewer, listedRows;

  // Functions (name, row, columns, entry) => element or null, whose results stand under a sample's spectra.
  // `entry` is undefined if the sample's evidence could not be loaded.
  paleopep.sampleParts ??= [];

  paleopep.addEvidence = (entries) => entries.forEach((entry) => evidence.set(entry.sample, entry));
  paleopep.addMaldiSpectra = (spectra) => Object.entries(spectra).forEach(([content, data]) => packedSpectra.set(content, data));

  const load = async (src) => {
    const script = element("script", { src });
    await new Promise((done) => document.body.append(Object.assign(script, { onload: done, onerror: done })));
    script.remove();
  };

  // The sample's spectra that could be read, and whose scripts are there.
  const spectraOf = async (name) => {
    if (!evidence.has(name)) await load(samples.get(name).script);
    const { spectra = [], script } = evidence.get(name) ?? {};
    const isHeld = ({ content }) => packedSpectra.has(content);
    if (script && !spectra.every((each) => !each.content || isHeld(each))) {
      if (packedSpectra.size > MAX_HELD_SPECTRA) packedSpectra.clear();
      await load(script);
    }
    return Promise.all(spectra.filter(isHeld).map((each) => paleopep.maldiSpectra.unpack(packedSpectra.get(each.content), each)));
  };

  const warnings = (entry, nShown) => {
    const failed = entry?.spectra.filter((each) => !each.content) ?? [];
    const texts = failed.map(({ file }) => `${file} could not be read; the Quality page gives the reason.`);
    if (!entry || nShown + failed.length < entry.spectra.length) {
      texts.push("The evidence is in the folder report_files, which must stay beside this page.");
    }
    return texts.map((text) => ({ type: "note", level: "warning", text }));
  };

  // `kept` is the zoom and the mirror to go on with.
  const open = async (name, kept) => {
    wanted = name;
    const { row } = samples.get(name);
    const spectra = await spectraOf(name);
    const entry = evidence.get(name);
    const parts = await Promise.all([entry?.species, entry?.fits].filter(Boolean).map(inflate));
    if (wanted !== name) return;
    const items = columns.map((label, i) => [label, row[i]]).slice(1).filter(([, value]) => paleopep.format(value));
    const takesFocus = !dialog.open || body.contains(document.activeElement);
    title.textContent = name;
    link.href = `#${new URLSearchParams({ sample: name })}`;
    link.textContent = "Link";
    history.replaceState(null, "", link.href);
    paleopep.clear(body);
    if (!dialog.open) dialog.showModal();
    // The focus would otherwise fall on the link, or be lost with the page before.
    if (takesFocus) title.focus();
    render(body, warnings(entry, spectra.length));
    viewer = spectra.length ? paleopep.maldiViewer(body, { name, spectra, markers: entry.markers }, { names, spectraOf }, kept) : { state: kept };
    body.append(...paleopep.sampleParts.map((part) => part(name, row, columns, entry)).filter(Boolean));
    render(body, [{ type: "facts", items }, ...parts.flat()]);
    dialog.scrollTop = 0;
  };
  paleopep.openSample = (name) => open(name);

  // In the table's order, unless its filter hides the open sample.
  const step = (by) => {
    const listed = listedRows().map(([name]) => name);
    const order = listed.includes(wanted) && listed.length > 1 ? listed : names;
    open(order.at((order.indexOf(wanted) + by) % order.length), viewer?.state);
  };
  const copyLink = async (event) => {
    event.preventDefault();
    const isCopied = await navigator.clipboard?.writeText(link.href).then(() => true, () => false);
    link.textContent = isCopied ? "Link copied" : "The link is in the address bar";
  };
  const link = element("a", { title: "Copy a link to this sample", style: "color: var(--accent)", onclick: copyLink });
  const previous = element("button", { "aria-label": "Previous sample", title: "Previous sample (P)", onclick: () => step(-1) }, "‹");
  const next = element("button", { "aria-label": "Next sample", title: "Next sample (N)", onclick: () => step(1) }, "›");
  title.after(link, previous, next);
  title.tabIndex = -1;
  title.style.outline = "none";

  document.addEventListener("keydown", (event) => {
    const isTyping = event.target.closest?.("input:not([type=checkbox]), select, textarea, .scroll");
    const isOnTop = dialog.open && (event.target.closest?.("dialog") ?? dialog) === dialog;
    if (!isOnTop || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    const action = { n: () => step(1), p: () => step(-1) }[event.key.toLowerCase()] ?? viewer?.keys?.[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    wanted = undefined;
    history.replaceState(null, "", location.href.split("#")[0]);
  });
  const followLink = () => {
    const name = new URLSearchParams(location.hash.slice(1)).get("sample");
    if (samples.has(name)) open(name);
  };
  addEventListener("hashchange", followLink);

  paleopep.widgets.samples = (node, { table, scripts }) => {
    columns = table.columns;
    table.rows.forEach((row, i) => samples.set(row[0], { row, script: scripts[i] }));
    names = [...samples.keys()];
    previous.hidden = next.hidden = names.length < 2;
    listedRows = paleopep.blocks.table(node, table, paleopep.openSample);
    followLink();
  };
}
