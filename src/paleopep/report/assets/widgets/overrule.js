// Overruling a sample's species call. The decisions are saved as a table that the next run reads.
"use strict";
{
  const { element } = paleopep;
  const overrides = new Map();
  const unsaved = new Set();
  const changed = new Set();
  let automatic = new Map();
  let [file, lastAnalyst] = ["", ""];
  let overview;

  // As formats/common/storage.py writes a cell, so that a spreadsheet runs none as a formula.
  const cell = (value) => {
    const text = value.replace(/^(?=\s*[=+\-@])/, "'");
    return /["\t\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const save = () => {
    const rows = [["sample", "taxon", "reason", "analyst"], ...[...overrides].map(([name, own]) => [name, ...own])];
    paleopep.download(file, rows.map((row) => `${row.map(cell).join("\t")}\n`).join(""));
    unsaved.clear();
    refresh();
  };
  const reminder = () => {
    if (!changed.size) return [];
    const state = unsaved.size ? "Your changes are not saved yet. Save the table," : `The table was downloaded as ${file}. Now`;
    const words = `You have changed the call of ${[...changed].join(", ")}. ${state} put it in the results folder under the name ${file} ` +
      "(or in place of the file that the setting maldi.overrides names), and run paleopep again. Until then, this report shows the earlier calls. ";
    return [element("p", { class: "note warning", role: "status" }, words, element("button", { onclick: save }, "Save the table of overrides"))];
  };
  const refresh = () => {
    for (const node of [overview, ...document.querySelectorAll(".overrule .reminder")]) node.replaceChildren(...reminder());
  };
  const change = (name, own) => {
    if (own) overrides.set(name, own);
    else overrides.delete(name);
    unsaved.add(name);
    changed.add(name);
    refresh();
  };

  const form = (name) => {
    const [taxon, reason, analyst] = overrides.get(name) ?? ["", "", lastAnalyst];
    const input = (value, more) => element("input", { type: "text", value, ...more });
    const needed = { required: true, pattern: ".*\\S.*" };
    const fields = {
      Animal: input(taxon, { ...needed, list: "known-taxa", placeholder: "Ovis aries, sheep/goat, unidentified" }),
      Reason: input(reason, needed),
      "Analyst (optional)": input(analyst),
    };
    const submit = (event) => {
      event.preventDefault();
      const own = Object.values(fields).map((field) => field.value.trim());
      lastAnalyst = own[2];
      restore.disabled = false;
      change(name, own);
    };
    const undo = () => {
      fields.Animal.value = fields.Reason.value = "";
      restore.disabled = true;
      change(name, null);
    };
    const restore = element("button", { type: "button", onclick: undo, disabled: !overrides.has(name) }, "Restore the automatic call");
    const taxa = [...new Set([...automatic.values(), "unidentified"])].filter(Boolean).sort();
    return element("form", { onsubmit: submit },
      Object.entries(fields).map(([label, field]) => element("label", {}, label, field)),
      element("datalist", { id: "known-taxa" }, taxa.map((value) => element("option", { value }))),
      element("button", {}, "Overrule"), restore);
  };

  (paleopep.sampleParts ??= []).push((name) => {
    if (!automatic.has(name)) return null;
    const own = overrides.get(name);
    const decided = own && element("p", { class: "note" },
      `${own[2] || "The analyst"} overruled the call, and gave it as ${own[0]}. The reason: “${own[1]}”. The evidence below is for the automatic call.`);
    return element("div", { class: "overrule" }, decided,
      element("details", {}, element("summary", {}, "Overrule this call"),
        element("p", {}, `The automatic call is ${automatic.get(name) || "“unidentified”"}. It stays in the results beside yours.`),
        form(name)),
      element("div", { class: "reminder" }, reminder()));
  });

  paleopep.widgets.overrule = (node, data) => {
    [overview, file, automatic] = [node, data.file, new Map(data.automatic)];
    for (const [name, ...own] of data.overrides) overrides.set(name, own);
    addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
  };
}
