// One printable page about a sample, for the owner of the object.
"use strict";
{
  const { element } = paleopep;
  const { short } = paleopep.maldiMarkers;
  const MAX_PICTURES = 4;
  const listed = new Intl.ListFormat("en");
  let study = { samples: new Map() };

  const paragraph = (words, kind) => (words ? element("p", { class: kind }, words) : null);
  const capital = (words) => words[0].toUpperCase() + words.slice(1);
  const estimate = ([value, low, high], write) => `${write(value)} (95% interval ${write(low)} to ${write(high)})`;

  const answer = (sample, isParchment) => {
    if (!sample.taxon) return "The animal could not be identified";
    const name = sample.commonName ?? sample.taxon;
    return (isParchment && sample.skin) || (sample.isGroup ? `An animal of the group: ${name}` : capital(name));
  };

  const grounds = (sample, isParchment) => {
    const name = sample.commonName ? `${sample.commonName} (${sample.taxon})` : sample.taxon;
    const words = [];
    if (sample.reason) {
      words.push(`${sample.analyst ?? "The analyst"} ${sample.taxon ? `identified the animal as ${name}` : "withdrew the identification"}, for this reason: “${sample.reason}”.`,
        sample.automatic ? `The program's own identification was ${sample.automatic}.` : "The program itself named no animal.");
    } else if (sample.taxon) {
      words.push(`The collagen in this sample is that of ${sample.isGroup ? "an animal of the group " : ""}${name}, with a confidence of ${sample.confidence}%.`);
      if (sample.peaksAlone !== sample.taxon) {
        words.push(`This assumes that the animal is one of those that the analyst expected: the measurement alone shows ${sample.peaksAlone ?? "only that there is collagen"}.`);
      }
    }
    if (isParchment && /calfskin/i.test(sample.skin ?? "")) words.push("Parchment from cattle is called calfskin; the test does not tell the animal's age.");
    return words.join(" ");
  };

  // The rivals that each marker rules out.
  const decidingMarkers = (rivals) => {
    const markers = new Map();
    for (const { taxon, commonName, ruledOutBy } of rivals.filter((rival) => rival.ruledOutBy)) {
      const key = `${ruledOutBy.marker} ${ruledOutBy.mz}`;
      markers.set(key, { ...ruledOutBy, rivals: [...(markers.get(key)?.rivals ?? []), commonName ? `${commonName} (${taxon})` : taxon] });
    }
    return [...markers.values()];
  };

  // As an image, which scales to the paper.
  const picture = async (block) => {
    const node = element("div");
    await paleopep.plot(node, { ...block, layout: { ...block.layout, margin: { l: 8, r: 8, t: 4, b: 18 } } }, true);
    const src = await Plotly.toImage(node, { format: "svg", width: 170, height: 110 });
    Plotly.purge(node);
    return element("figure", {}, element("img", { src, alt: `The peaks of marker ${block.title}` }), element("figcaption", {}, short(block.title)));
  };

  const markerPart = async (sample, entry) => {
    if (!sample.automatic) return [];
    const deciding = decidingMarkers(entry?.markers?.rivals ?? []);
    const blocks = entry?.species ? await paleopep.inflate(entry.species) : [];
    const seen = (blocks.find((block) => block.type === "grid")?.figures ?? []).filter(({ title }) => title.includes(": seen"));
    const decisive = seen.filter(({ title }) => deciding.some(({ marker }) => title.startsWith(`${marker} `)));
    const pictures = await Promise.all([...new Set([...decisive, ...seen])].slice(0, MAX_PICTURES).map(picture));
    return [
      element("h3", {}, sample.reason ? "The markers behind the program's identification" : "The markers that decide it"),
      paragraph("Collagen, the main protein of skin and bone, was cut into pieces, and the pieces were weighed (peptide mass fingerprinting, or ZooMS). Some pieces, the markers, differ in mass from one animal to another."),
      deciding.length ? element("ul", {}, deciding.map(({ marker, mz, rivals }) =>
        element("li", {}, `Marker ${short(marker)}, at mass ${mz}, rules out ${listed.format(rivals)}.`))) : null,
      element("div", { class: "pictures" }, pictures),
      paragraph(pictures.length && "Markers seen in this sample, with any deciding ones first. The grey bars show where a marker's peaks should stand. The lines or points are what was measured.", "caption"),
    ];
  };

  const svg = (tag, attributes, ...children) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  };

  const orvalPicture = ([value, low, high]) => {
    const { lowest, highest, logSd } = study.orval;
    const [start, end, base] = [Math.min(0.4, low - 0.05), Math.max(1.4, high + 0.05), 110];
    const x = (pqi) => 20 + (560 * (pqi - start)) / (end - start);
    const curve = Array.from({ length: 81 }, (_, i) => lowest + ((highest - lowest) * i) / 80)
      .map((pqi) => `${x(pqi)},${base - (75 * Math.exp(-0.5 * (Math.log(pqi) / logSd) ** 2)) / pqi}`);
    const label = (at, y, words, more) => svg("text", { x: at, y, "text-anchor": "middle", "font-size": 13, ...more }, words);
    const line = (x1, y1, x2, y2, stroke) => svg("line", { x1, y1, x2, y2, stroke, "stroke-width": 2 });
    const ticks = Array.from({ length: 16 }, (_, i) => i / 5).filter((tick) => tick >= start && tick <= end);
    return svg("svg", { viewBox: "0 0 600 150", role: "img", "aria-label": "This sample's PQI among those of the Orval library" },
      svg("polygon", { points: [`${x(lowest)},${base}`, ...curve, `${x(highest)},${base}`].join(" "), fill: "#cfe2ee" }),
      line(20, base, 580, base, "#7c8694"), ...ticks.map((tick) => label(x(tick), base + 16, tick.toFixed(1))),
      line(x(low), 24, x(high), 24, "#b84f00"), line(x(value), 18, x(value), base, "#b84f00"),
      label(Math.min(Math.max(x(value), 60), 540), 12, `This sample: ${value.toFixed(2)}`, { "font-weight": 600 }),
      label(20, 145, "← more altered", { "text-anchor": "start" }), label(580, 145, "less altered →", { "text-anchor": "end" }));
  };

  const conditionPart = (sample, isParchment) => {
    const parts = [];
    if (isParchment && sample.pqi) {
      const [, low, high] = sample.pqi;
      const { nSamples, lowest, highest } = study.orval;
      const verdict = high < 1 ? "is more altered than" : low > 1 ? "is less altered than" : "cannot be told apart from";
      parts.push(
        paragraph(`Liming and age slowly alter glutamine, one of collagen's building blocks. The Parchment Glutamine Index (PQI) measures this, and is ${estimate(sample.pqi, (n) => n.toFixed(2))}. ` +
          `This sample ${verdict} the average parchment in the library of Orval Abbey, whose PQI is 1. The index does not date an object.`),
        paragraph(sample.isPqiDoubtful && "Part of this sample's measurement suits the index poorly, so take the value as a rough guide.", "note warning"),
        orvalPicture(sample.pqi),
        paragraph(`The curve is the published model of Orval's ${nSamples.toLocaleString("en")} samples, drawn over their range of ${lowest} to ${highest} (Nair et al. 2022). Another instrument or preparation can shift the PQI.`, "caption"));
    } else if (sample.intact) {
      parts.push(paragraph(`Age, heat and chemical treatment slowly alter glutamine, one of collagen's building blocks. The share that is still intact is ${estimate(sample.intact, (n) => `${Math.round(100 * n)}%`)}. This does not date an object.`));
    }
    return parts.length ? [element("h3", {}, "The condition of the collagen"), ...parts] : [];
  };

  const sheet = (name, sample, described, markers, isParchment) => [
    paragraph([`Sample ${name}`, ...described].join(" · "), "caption"),
    element("h2", { class: "answer" }, answer(sample, isParchment)),
    paragraph(grounds(sample, isParchment)),
    ...(sample.cautions ?? []).map((flag) => paragraph(study.cautions[flag], "note warning")),
    ...markers,
    ...conditionPart(sample, isParchment),
    paragraph(`From ${sample.nSpectra === 1 ? "one mass spectrum" : `${sample.nSpectra ?? "no"} mass spectra`}, analysed with paleopep ${paleopep.version}. ` +
      (document.querySelector("header .note")?.textContent ?? ""), "caption"),
  ].filter(Boolean);

  const open = async (name, row, columns, entry) => {
    const sample = study.samples.get(name);
    const described = study.metadata.map((label) => [label, row[columns.lastIndexOf(label)]]).filter(([, value]) => value).map((pair) => pair.join(": "));
    const markers = await markerPart(sample, entry);
    const article = element("article");
    const draw = () => article.replaceChildren(...sheet(name, sample, described, markers, isParchment.checked));
    const isParchment = element("input", { type: "checkbox", checked: Boolean(sample.isParchment), onchange: draw });
    // Keys pressed here must not move the viewer underneath to another sample.
    const dialog = element("dialog", { id: "owner", "aria-label": `Page for the owner of ${name}`, onclose: () => dialog.remove(), onkeydown: (event) => event.stopPropagation() },
      element("div", { class: "bar" }, element("label", {}, isParchment, " The object is parchment"),
        element("button", { onclick: () => print() }, "Print"), element("button", { onclick: () => dialog.close() }, "Close")),
      article);
    draw();
    document.getElementById("owner")?.remove();
    document.body.appendChild(dialog).showModal();
  };

  (paleopep.sampleParts ??= []).push((name, ...rest) =>
    study.samples.has(name) ? element("p", { class: "for-screen" }, element("button", { onclick: () => open(name, ...rest) }, "Page for the owner")) : null);

  paleopep.widgets.owner = (_, data) => {
    study = { ...data, samples: new Map(data.samples) };
  };
}
