// The spectrum viewer at the top of a sample's page: its controls, and the list of rivals under it.
"use strict";
{
  const { element } = paleopep;
  // The first view holds the markers; a marker's view holds its isotope peaks.
  const [USUAL_MZ, AROUND_MARKER_DA, MIN_SPAN_DA] = [[780, 3550], [-4, 8], 2];
  // Any narrower, and the margins leave no room for a spectrum.
  const MIN_WIDTH_PX = 150;
  document.head.append(element("style", {}, `
    .viewer figure { margin: 4px 0 8px; }
    .viewer .bar, .viewer figure .bar { flex-wrap: wrap; align-items: center; gap: 6px; }
    .viewer .bar > :first-child { margin-right: 0; }
    .viewer figure .bar button, .viewer .bar button { min-width: 30px; padding: 2px 8px; font-size: 0.85rem; white-space: nowrap; }
    .viewer select, .viewer input[type="search"] { width: 13em; }
    .viewer > p { max-width: none; margin: 8px 0 0; }
    #sample > .bar { flex-wrap: nowrap; }
    .viewer .chips button { border-color: currentColor; border-radius: 12px; }
    .viewer .seen { color: #00755a; }
    .viewer .missing { color: #525c69; border-style: dashed; }
    .viewer .rival { color: #a34600; border-style: dotted; }
    .viewer [aria-current="true"] { background: #e4edf4; box-shadow: 0 0 0 1px currentColor; }
    .viewer [role="status"] { min-height: 1.5em; margin: 0; font-size: 0.9rem; }
    .viewer summary { cursor: pointer; font-weight: 600; }
    .viewer details .bar { padding-top: 6px; border-top: 1px solid var(--line); }
    .viewer details .bar button { white-space: normal; text-align: left; }
    @media (max-width: 600px) {
      .viewer figure { margin-inline: -16px; }
      .viewer figure > :not(.plot) { margin-inline: 16px; }
      .viewer > .chips { flex-wrap: nowrap; overflow-x: auto; padding: 2px; }
      .viewer > .chips button { flex: none; }
      .viewer select, .viewer input[type="search"] { width: 6.2em; padding-inline: 2px; font-size: 0.8rem; }
      .viewer > p { font-size: 0.9rem; }
      .viewer figure .bar button { padding-inline: 5px; }
      #sample > .bar h2 { font-size: 1rem; }
    }
    @media print { .viewer figure .bar, .viewer > .bar { display: none; } }`));

  const CAPTION =
    "Drag across the spectrum to zoom, and double-click to zoom out. The keys ← and → go from marker to marker, + and − zoom, " +
    "and N and P open the next and previous sample. Masses are calibrated, and peaks are labelled with their monoisotopic mass. " +
    "Each spectrum is scaled to what is in view, so noise looks tall where there is no peak.";

  const button = (words, label, onclick) => element("button", { "aria-label": label, title: label, onclick }, words);
  const massOf = (marker) => `${marker.label} ${marker.mz.toFixed(1)}`;

  const whoseMarkers = ({ taxon, best }) => {
    if (!taxon) return "There is no automatic call. These are the markers of the likeliest candidate.";
    return `The automatic call is ${taxon}. These are the markers of the likeliest candidate${best && best !== taxon ? `; the best match among known species is ${best}` : ""}.`;
  };

  const rivalList = (rivals, chip, isOpen) => {
    const row = ({ taxon, known, verdict, markers }) => {
      const name = known ? [element("i", {}, known.taxon), known.common_name && ` (${known.common_name})`] : taxon;
      const none = markers ? "None of the markers above is known to differ." : "Its markers are not known.";
      return element("div", { class: "bar chips" },
        element("span", {}, element("strong", {}, name), `. ${verdict}`),
        markers?.length ? markers.map((marker) => chip(marker, `${massOf(marker)}: ${marker.verdict}`)) : element("span", {}, none));
    };
    const summary = element("summary", {}, `Rivals (${rivals.length}), and what shows where their markers would be`);
    return rivals.length ? element("details", { open: isOpen }, summary, rivals.map(row)) : null;
  };

  // A menu of taxa, and a box for a sample's name, since a library has too many for a menu.
  const mirrorControls = (study, choose) => {
    const taxa = [...new Map([...paleopep.maldiMarkers.taxa.values()].map((taxon) => [taxon.taxon, taxon])).values()];
    taxa.sort((a, b) => a.taxon.localeCompare(b.taxon));
    const menu = element("select", { "aria-label": "Mirror against a taxon", onchange: () => choose({ taxon: taxa[menu.selectedIndex - 1] }) },
      element("option", { value: "" }, "a taxon"),
      taxa.map(({ taxon, common_name }) => element("option", { value: taxon }, common_name ? `${taxon} (${common_name})` : taxon)));
    const names = element("datalist", { id: "viewer-samples" });
    const suggest = () => {
      const found = study.names.filter((name) => name.toLowerCase().includes(box.value.toLowerCase()));
      names.replaceChildren(...found.slice(0, 50).map((value) => element("option", { value })));
    };
    const oninput = () => {
      suggest();
      if (!box.value || study.names.includes(box.value)) choose({ sample: box.value });
    };
    const box = element("input", { type: "search", list: names.id, placeholder: "a sample", "aria-label": "Mirror against a sample", oninput, onfocus: suggest });
    const show = ({ taxon, sample }) => {
      menu.value = taxon?.taxon ?? "";
      box.value = sample ?? "";
    };
    return { nodes: ["Mirror", menu, study.names.length > 1 ? box : null, names], show };
  };

  // `study` has the `names` of the samples and `spectraOf` one. `kept` is the `state` of the viewer before, if any.
  paleopep.maldiViewer = (parent, { name, spectra, markers: called }, study, kept = {}) => {
    const { all: markers, rivals } = paleopep.maldiMarkers.list(called, spectra);
    const ends = spectra.flatMap(({ mz }) => (mz.length ? [mz[0] - 10, mz.at(-1) + 10] : USUAL_MZ));
    const limits = [Math.min(...ends, ...markers.map(({ mz }) => mz - 10)), Math.max(...ends, ...markers.map(({ mz }) => mz + 10))];
    const usual = [Math.max(limits[0], USUAL_MZ[0]), Math.min(limits[1], USUAL_MZ[1])];
    const whole = markers.length && usual[0] < usual[1] ? usual : limits;
    const state = { range: null, power: 1, mirrored: {}, ...kept, marker: null };
    const range = () => state.range ?? whole;
    let mirror = null;

    const figureAt = (width) => {
      const against = mirror ? `, against ${mirror.taxon ? `the peptides of ${mirror.taxon.taxon}` : state.mirrored.sample}` : "";
      const title = `${name}: MALDI-TOF ${spectra.length > 1 ? "spectra" : "spectrum"}${state.marker ? ` at marker ${massOf(state.marker)}` : ""}${against}`;
      return { title, ...paleopep.maldiFigure({ spectra, markers, mirror }, { ...state, range: range() }, width) };
    };
    const draw = () => {
      if (plot.clientWidth < MIN_WIDTH_PX) return;
      const { marker } = state;
      status.textContent = marker ? `${massOf(marker)}${marker.owners ? ` of ${marker.owners.join(", ")}` : ""}: ${marker.verdict}.` : "";
      for (const [chip, own] of chips) chip.setAttribute("aria-current", own === marker);
      const block = figureAt(plot.clientWidth);
      block.layout.width = plot.clientWidth;
      plot.style.height = `${block.layout.height}px`;
      return paleopep.plot(plot, block);
    };
    const show = (wanted, marker = null) => {
      Object.assign(state, { range: wanted, marker });
      return draw();
    };
    const showAround = (middle, span) => {
      span = Math.min(Math.max(span, MIN_SPAN_DA), limits[1] - limits[0]);
      const from = Math.min(Math.max(middle - span / 2, limits[0]), limits[1] - span);
      return show([from, from + span], from < state.marker?.mz && state.marker.mz < from + span ? state.marker : null);
    };
    const zoom = (factor) => showAround(state.marker ? state.marker.mz + 1 : (range()[0] + range()[1]) / 2, (range()[1] - range()[0]) * factor);
    const jump = (marker) => show(AROUND_MARKER_DA.map((side) => marker.mz + side), marker);
    // From a rival's marker too, the steps are along the sample's own.
    const own = markers.filter((marker) => !marker.owners);
    const step = (by) => {
      const from = state.marker?.mz ?? (state.range ? range()[0] - AROUND_MARKER_DA[0] : -by * Infinity);
      const ordered = by > 0 ? own : own.toReversed();
      if (own.length) jump(ordered.find(({ mz }) => by * (mz - from) > 0) ?? ordered[0]);
    };
    const chooseMirror = async (mirrored) => {
      state.mirrored = mirrored;
      controls.show(mirrored);
      const others = mirrored.sample ? await study.spectraOf(mirrored.sample) : [];
      if (state.mirrored !== mirrored) return;
      mirror = mirrored.taxon ? mirrored : others.length ? { spectra: others } : null;
      await draw();
      if (mirrored.sample && !mirror) status.textContent = `${mirrored.sample} has no spectrum to show.`;
    };

    const chips = new Map();
    const chip = (marker, words = massOf(marker)) => {
      const onclick = () => {
        jump(marker);
        if (marker.owners) node.scrollIntoView();
      };
      const made = element("button", { class: marker.kind, title: marker.verdict, onclick }, words);
      chips.set(made, marker);
      return made;
    };
    const controls = mirrorControls(study, chooseMirror);
    const plot = element("div", { class: "plot", role: "img", "aria-label": `The spectra of ${name}, with their markers` });
    const status = element("p", { role: "status" });
    const onchange = ({ target }) => {
      state.power = target.checked ? 0.5 : 1;
      draw();
    };
    const list = rivalList(rivals, chip, kept.showsRivals);
    list?.addEventListener("toggle", () => (state.showsRivals = list.open));
    const node = parent.appendChild(element("div", { class: "viewer", style: "scroll-margin-top: 110px" },
      own.length ? element("p", {}, whoseMarkers(called)) : null,
      own.length ? element("div", { class: "bar chips" },
        button("←", "Previous marker", () => step(-1)), button("→", "Next marker", () => step(1)), own.map((marker) => chip(marker))) : null,
      element("figure", {},
        element("div", { class: "bar" },
          button("+", "Zoom in", () => zoom(1 / 3)), button("−", "Zoom out", () => zoom(3)), button("All", "Show all", () => show(null)),
          element("label", {}, element("input", { type: "checkbox", checked: state.power < 1, onchange }), " Enlarge weak peaks"),
          element("span", { class: "bar", style: "margin: 0 auto" }, controls.nodes),
          paleopep.saveButtons("the spectrum", figureAt)),
        plot, status, element("figcaption", {}, CAPTION)),
      list));

    draw()?.then(() => {
      plot.on?.("plotly_relayout", ({ "xaxis.range[0]": from = range()[0], "xaxis.range[1]": to = range()[1] }) => showAround((from + to) / 2, to - from));
      plot.on?.("plotly_doubleclick", () => show(null));
    });
    if (state.mirrored.taxon || state.mirrored.sample) chooseMirror(state.mirrored);
    const resized = new ResizeObserver(() => (plot.isConnected ? plot.layout?.width !== plot.clientWidth && draw() : resized.disconnect()));
    resized.observe(plot);
    const keys = {
      ArrowRight: () => step(1), ArrowLeft: () => step(-1), "+": () => zoom(1 / 3), "=": () => zoom(1 / 3), "-": () => zoom(3), 0: () => show(null),
    };
    return { state, keys };
  };
}
