// Figures, drawn by plotly.js when they come into view.
"use strict";
{
  const { element } = paleopep;
  const waiting = new Map();
  const [SAVED_WIDTH_PX, SAVED_SMALL_WIDTH_PX] = [900, 440];
  // As in report.css. A legend beside the figure would take most of such a screen.
  const PHONE_WIDTH_PX = 600;

  // Plotly reads tags in its strings, so every string but a hover template is made plain text.
  const plain = (value, key) => {
    if (typeof value === "string") {
      if (key === "hovertemplate" || key === "bdata") return value;
      const text = value.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("\n", "<br>");
      return ["name", "ticktext", "heading"].includes(key) ? paleopep.latinMarkup?.(text) ?? text : text;
    }
    if (Array.isArray(value)) return value.map((item) => plain(item, key));
    if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, plain(item, name)]));
  };
  const axis = { automargin: true, gridcolor: "#e8ebef", zerolinecolor: "#b8bfc9", title: { standoff: 6 } };
  const style = (small) => ({
    layout: {
      colorway: paleopep.colours,
      font: { family: "system-ui, sans-serif", size: small ? 10 : 12, color: "#1c2430" },
      margin: { l: 40, r: 12, t: 14, b: 36 },
      hovermode: "closest",
      xaxis: axis,
      yaxis: axis,
      legend: small || innerWidth <= PHONE_WIDTH_PX ? { orientation: "h", y: 1, yanchor: "bottom" } : {},
    },
  });
  const heightOf = (block, small) => block.layout?.height ?? (small ? 220 : 380);

  const styled = (block, small) =>
    ({ data: plain(block.data), layout: { template: style(small), ...plain(block.layout), height: heightOf(block, small) } });

  paleopep.plot = (node, block, small = false) => {
    const config = { responsive: true, displayModeBar: false, showTips: false, ...block.config };
    return Plotly.react(node, { ...styled(block, small), config });
  };

  // A saved figure stands alone: it has its title, a font that every publisher has, and a width of its own.
  const TITLE_LINE_PX = 20;
  const LETTER_PX = 8;
  const save = ({ data, layout }, title, format, width) => {
    const lines = title.match(new RegExp(`\\S.{0,${Math.floor(width / LETTER_PX) - 4}}(?=\\s|$)|\\S+`, "g")) ?? [];
    const room = (lines.length + 1) * TITLE_LINE_PX;
    const height = layout.height + room;
    const top = layout.margin?.t ?? (layout.template.layout.legend.orientation ? 34 : 14);
    const titled = {
      ...layout,
      font: { ...layout.font, family: "Arial, Helvetica, sans-serif" },
      margin: { ...layout.margin, t: top + room },
      title: { text: plain(lines.join("\n"), "heading"), font: { size: 14 }, x: 0.5, y: 1 - TITLE_LINE_PX / height, yanchor: "top" },
    };
    const filename = title.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 100);
    return Plotly.downloadImage({ data, layout: titled }, { format, filename, width, height, scale: format === "png" ? 4 : 1 });
  };
  const saveButtons = (name, onSave) => ["svg", "png"].map((format) =>
    element("button", { onclick: () => onSave(format), "aria-label": `Save ${name} as ${format.toUpperCase()}` }, format.toUpperCase()));

  // For a widget that draws its own figure. `blockAt` gives it, with its title, at a width in pixels.
  paleopep.saveButtons = (name, blockAt) => saveButtons(name, (format) => {
    const block = blockAt(SAVED_WIDTH_PX);
    return save(styled(block, false), block.title, format, SAVED_WIDTH_PX);
  });

  const draw = (node) => {
    const start = waiting.get(node);
    waiting.delete(node);
    observer.unobserve(node);
    return start?.();
  };
  const observer = new IntersectionObserver(
    (entries) => entries.forEach((entry) => entry.isIntersecting && draw(entry.target)), { rootMargin: "300px" });

  paleopep.drawAll = async () => {
    await Promise.all([...waiting.keys()].filter((node) => node.offsetParent).map(draw));
  };

  paleopep.clear = (parent) => {
    for (const node of parent.querySelectorAll(".plot")) {
      waiting.delete(node);
      observer.unobserve(node);
      Plotly.purge(node);
    }
    parent.replaceChildren();
  };

  paleopep.blocks.figure = (parent, block, small = false) => {
    const name = block.title || "figure";
    const node = element("div", { class: "plot", role: "img", "aria-label": `${name}. ${block.caption}` });
    node.style.height = `${heightOf(block, small)}px`;
    // On a phone, a large heat map scrolls sideways, since its labels would leave it no room.
    const isWide = heightOf(block, small) > 400 && block.data.some(({ type }) => type === "heatmap");
    const buttons = saveButtons(name, async (format) => {
      await draw(node);
      const owner = node.closest("dialog")?.querySelector("h2")?.textContent;
      const title = [owner, block.title || node.closest("section")?.querySelector("h2")?.textContent].filter(Boolean).join(": ");
      return save(node, title || name, format, small ? SAVED_SMALL_WIDTH_PX : Math.max(node.clientWidth, SAVED_WIDTH_PX));
    });
    parent.append(element("figure", {},
      element("div", { class: "bar" }, element("strong", {}, block.title), buttons),
      isWide ? element("div", { class: "scroll wide" }, node) : node,
      block.caption ? element("figcaption", {}, block.caption) : null));
    waiting.set(node, () => paleopep.plot(node, block, small));
    observer.observe(node);
  };

  paleopep.blocks.grid = (parent, block) => {
    if (block.caption) parent.append(element("p", { class: "caption" }, block.caption));
    const grid = parent.appendChild(element("div", { class: "grid" }));
    for (const figure of block.figures) paleopep.blocks.figure(grid, figure, true);
  };
}
