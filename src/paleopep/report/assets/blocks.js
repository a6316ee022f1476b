// Draws the blocks of report/blocks.py. Text only ever enters the page as text nodes.
"use strict";
const paleopep = { widgets: {}, blocks: {}, latinNames: new Set() };

// The text in pieces, of which every second one is the name of a genus or species.
paleopep.splitAtLatin = (text) => {
  const pieces = [];
  let done = 0;
  for (const found of text.matchAll(/\b[A-Z][a-z]+\b(?: [a-z]+\b){0,2}/g)) {
    const words = found[0].split(" ");
    const name = [3, 2, 1].map((n) => words.slice(0, n).join(" ")).find((start) => paleopep.latinNames.has(start));
    if (!name) continue;
    pieces.push(text.slice(done, found.index), name);
    done = found.index + name.length;
  }
  return [...pieces, text.slice(done)];
};

// For plotly, whose text must have been escaped already.
paleopep.latinMarkup = (text) => paleopep.splitAtLatin(text).map((piece, i) => (i % 2 ? `<i>${piece}</i>` : piece)).join("");

paleopep.element = (tag, attributes = {}, ...children) => {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  const isProse = /^(p|li|td|dd|dt|h2|h3|strong|figcaption|button)$/.test(tag);
  const withItalics = (child) =>
    isProse && typeof child === "string"
      ? paleopep.splitAtLatin(child).map((piece, i) => (i % 2 ? paleopep.element("i", {}, piece) : piece)).filter(Boolean)
      : child;
  node.append(...children.flat().filter((child) => child != null).flatMap(withItalics));
  return node;
};

paleopep.format = (value) => {
  if (value == null) return "";
  if (Array.isArray(value)) return value.map(paleopep.format).join("; ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  if (Math.abs(value) < 1e-4) return value.toExponential(1);
  return String(Number(Math.abs(value) >= 1 ? value.toFixed(Math.abs(value) >= 10 ? 2 : 3) : value.toPrecision(3)));
};

paleopep.download = (name, text) => {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
  paleopep.element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
};

paleopep.inflate = (base64) => {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
};

paleopep.render = (parent, blocks) => {
  for (const block of blocks) paleopep.blocks[block.type](parent, block);
};

{
  const { element, format, render } = paleopep;
  Object.assign(paleopep.blocks, {
    heading: (parent, block) => parent.append(element("h3", {}, block.text)),
    text: (parent, block) => parent.append(element("p", {}, block.text)),
    note: (parent, block) => parent.append(element("p", { class: `note ${block.level}` }, block.text)),
    facts: (parent, block) => {
      const item = ([label, value]) =>
        element("div", {}, element("dt", {}, label), element("dd", {}, format(value) || "–"));
      parent.append(element("dl", { class: "facts" }, block.items.map(item)));
    },
    choice: (parent, block) => {
      if (!block.options.length) return;
      const shown = element("div");
      const show = () => {
        paleopep.clear(shown);
        render(shown, block.options[menu.selectedIndex][1]);
      };
      const menu = element("select", { onchange: show }, block.options.map(([name]) => element("option", {}, name)));
      parent.append(element("p", {}, element("label", {}, `${block.label} `, menu)), shown);
      show();
    },
    widget: (parent, block) => paleopep.widgets[block.name](parent.appendChild(element("div")), block.data),
  });
}
