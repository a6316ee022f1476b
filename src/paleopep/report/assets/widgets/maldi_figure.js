// The viewer's figure: a lane for each spectrum on one axis, mirrored lanes below, and the markers' names above.
"use strict";
{
  const KINDS = {
    seen: { name: "Marker seen", color: "#00755a", dash: "solid" },
    missing: { name: "Marker not seen", color: "#525c69", dash: "dash" },
    rival: { name: "A rival's marker", color: "#b84f00", dash: "dot" },
  };
  const [SPECTRUM_COLOUR, MIRROR_COLOUR] = ["#0b4f80", "#8a3f73"];
  const MARGIN = { l: 58, r: 10, t: 6, b: 42 };
  // The y axis is in pixels. Each lane leaves room above its tallest peak for its name and that peak's label.
  const [ROW_PX, N_ROWS, HEADROOM_PX, LETTER_PX, LEGEND_PX] = [14, 3, 32, 6.2, 24];
  // Rivals' markers are drawn, and names spelt out, in a view narrower than these.
  const [RIVALS_WITHIN_DA, WORDS_WITHIN_DA] = [700, 40];
  const [ENVELOPE_DA, MIN_LABELLED_PX] = [3.5, 3];

  const sticks = (x, y, base) => ({ x: x.flatMap((mz) => [mz, mz, null]), y: y.flatMap((top) => [base, top, null]) });
  const texts = (labels, textposition, size) => ({
    x: labels.map((label) => label.mz),
    y: labels.map((label) => label.y),
    text: labels.map((label) => label.text),
    mode: "text",
    textposition,
    textfont: { size, color: labels.map((label) => label.color ?? "#1c2430") },
    hoverinfo: "skip",
    showlegend: false,
    cliponaxis: false,
  });
  const rounded = (value) => Number(value.toPrecision(2)).toLocaleString("en", { notation: "compact", maximumSignificantDigits: 2 });

  // Gives each label, in order of importance, the first row in which it overlaps no other. The rest are left out.
  const placed = (labels, { range, pixels }, nRows) => {
    const rows = Array.from({ length: nRows }, () => []);
    return labels.flatMap((label) => {
      const [middle, half] = [((label.mz - range[0]) / (range[1] - range[0])) * pixels, (label.text.length * LETTER_PX) / 2 + 3];
      const at = Math.min(Math.max(middle, half), pixels - half);
      const row = rows.findIndex((taken) => taken.every(([other, width]) => Math.abs(other - at) > width + half));
      rows[row]?.push([at, half]);
      return row < 0 ? [] : [{ ...label, row, mz: range[0] + (at / pixels) * (range[1] - range[0]) }];
    });
  };
  const isInside = ({ range }) => ({ mz }) => range[0] <= mz && mz <= range[1];

  // The clear monoisotopic peaks, tallest first, each with the `top` of those of its isotopes that lie under its label.
  // The deamidated form of a seen marker is not labelled, lest its mass be taken for the marker's.
  const labelled = (peaks, { range, pixels, seen }) => {
    const reach = Math.min(ENVELOPE_DA, ((range[1] - range[0]) / pixels) * 3 * LETTER_PX);
    const isAt = (markers, mz) => markers.some((marker) => Math.abs(marker.mz - mz) < 0.3);
    return peaks.flatMap(({ mz, isMonoisotopic, isClear }, i) => {
      if (!isMonoisotopic || !isClear || (isAt(seen, mz - 1) && !isAt(seen, mz))) return [];
      let top = peaks[i].height;
      for (let j = i + 1; peaks[j]?.mz - mz < reach && !peaks[j].isMonoisotopic; j++) top = Math.max(top, peaks[j].height);
      return [{ mz, top }];
    }).sort((a, b) => b.top - a.top);
  };

  // A lane runs from `base`, up if `sign` is 1 and down if it is -1.
  const spectrumLane = (spectrum, view, { base, sign, size }) => {
    const { x, y } = paleopep.maldiSpectra.visible(spectrum, view.range, view.pixels);
    const low = spectrum.isProfile && y.length ? y.reduce((a, b) => Math.min(a, b)) : 0;
    const high = y.reduce((a, b) => Math.max(a, b), low);
    const at = (height) => base + sign * (size - HEADROOM_PX) * (Math.max(height - low, 0) / (high - low || 1)) ** view.power;
    const line = { width: spectrum.isProfile ? 1 : 1.3, color: sign > 0 ? SPECTRUM_COLOUR : MIRROR_COLOUR };
    const points = spectrum.isProfile ? { x, y: y.map(at), customdata: y } : { ...sticks(x, y.map(at), base), customdata: y.flatMap((top) => [top, top, null]) };
    const hovertemplate = "m/z %{x:.2f}, intensity %{customdata:.3~s}<extra></extra>";
    const peaks = labelled(spectrum.peaks.filter(isInside(view)), view).filter(({ top }) => Math.abs(at(top) - base) > MIN_LABELLED_PX);
    const digits = view.range[1] - view.range[0] < WORDS_WITHIN_DA ? 2 : 1;
    const labels = placed(peaks.map(({ mz, top }) => ({ mz, y: at(top), text: mz.toFixed(digits) })), view, 1);
    return {
      data: [{ ...points, mode: "lines", line, hovertemplate, showlegend: false }, texts(labels, sign > 0 ? "top center" : "bottom center", 10)],
      ticks: [[base + sign * 5, rounded(low)], ...(high > low ? [[at(high), rounded(high)]] : [])],
      name: spectrum.name + (spectrum.isCalibrated ? "" : " (not calibrated)"),
    };
  };

  const taxonLane = (taxon, view, { base, size }) => {
    const { peptidesOf, short } = paleopep.maldiMarkers;
    const peptides = peptidesOf(taxon).filter(isInside(view)).map((peptide) => ({ ...peptide, y: base - peptide.seen * (size - HEADROOM_PX) }));
    const isWide = view.range[1] - view.range[0] > RIVALS_WITHIN_DA;
    const named = peptides.filter(({ name }) => !isWide || short(name) === name).sort((a, b) => a.name.length - b.name.length || b.seen - a.seen);
    const labels = placed(named.map(({ name, mz, y }) => ({ mz, y, text: isWide ? name : `${short(name)} ${mz.toFixed(1)}` })), view, 1);
    const points = sticks(peptides.map(({ mz }) => mz), peptides.map(({ y }) => y), base);
    const text = peptides.flatMap(({ name }) => [name, name, ""]);
    const hovertemplate = "%{text}, m/z %{x:.2f}<extra></extra>";
    const name = "Expected peptide, by how often it shows";
    return {
      data: [{ ...points, text, hovertemplate, name, mode: "lines", line: { width: 1.3, color: MIRROR_COLOUR } }, texts(labels, "bottom center", 10)],
      ticks: [[base - size + HEADROOM_PX, "100%"]],
      name: taxon.taxon,
      style: "italic",
    };
  };

  const markerTraces = (markers, view, bottom, top) => {
    const span = view.range[1] - view.range[0];
    const shown = markers.filter(isInside(view)).filter((marker) => !marker.owners || span < RIVALS_WITHIN_DA);
    const words = ({ label, mz, owners, verdict }) => {
      if (span > RIVALS_WITHIN_DA && view.pixels < 700) return label;
      const whose = owners ? ` (${owners[0]}${owners.length > 1 ? ` +${owners.length - 1}` : ""})` : "";
      const full = `${label} ${mz.toFixed(1)}${whose}: ${owners ? verdict : verdict.split(/, with|;/)[0]}`;
      return span < WORDS_WITHIN_DA && full.length * LETTER_PX < view.pixels ? full : `${label} ${mz.toFixed(1)}${whose}`;
    };
    const ranked = shown.toSorted((a, b) => (b === view.marker) - (a === view.marker) || !!a.owners - !!b.owners || a.label.length - b.label.length);
    const labels = placed(ranked.map((marker) => ({ marker, mz: marker.mz, text: words(marker), color: KINDS[marker.kind].color })), view, N_ROWS);
    const lines = Object.entries(KINDS).map(([kind, { name, color, dash }]) => {
      const own = shown.filter((marker) => marker.kind === kind);
      const tops = own.map((marker) => top + ROW_PX * (labels.find((label) => label.marker === marker)?.row ?? 0));
      const line = { width: 1, color, dash };
      return { ...sticks(own.map(({ mz }) => mz), tops, bottom), name, mode: "lines", line, opacity: span < WORDS_WITHIN_DA ? 0.9 : 0.4, hoverinfo: "skip" };
    });
    return [...lines, texts(labels.map((label) => ({ ...label, y: top + ROW_PX * (label.row + 0.5) })), "middle center", 11)];
  };

  // `mirror` has `spectra` or a `taxon`. `view` has the m/z `range`, the `power` of the intensity, and the chosen `marker`.
  paleopep.maldiFigure = ({ spectra, markers, mirror }, view, width) => {
    view = { ...view, pixels: width - MARGIN.l - MARGIN.r, seen: markers.filter(({ kind }) => kind === "seen") };
    const below = mirror?.taxon ? [mirror.taxon] : mirror?.spectra ?? [];
    const size = Math.max(100, Math.min(260, 345 / (spectra.length + below.length)));
    const places = [
      ...spectra.map((_, i) => ({ base: (spectra.length - 1 - i) * size, sign: 1, size })),
      ...below.map((_, i) => ({ base: -i * size, sign: -1, size })),
    ];
    const lanes = [...spectra, ...below].map((each, i) => ({ ...places[i], ...(each.taxon ? taxonLane : spectrumLane)(each, view, places[i]) }));
    const [bottom, top] = [-below.length * size - 2, spectra.length * size];
    const ceiling = top + (markers.length ? N_ROWS * ROW_PX : 0);
    const ticks = lanes.flatMap((lane) => lane.ticks);
    const legend = LEGEND_PX * (width < 700 ? 2 : 1);
    const frame = { showgrid: false, zeroline: false, showline: true, linecolor: "#525c69", automargin: false };
    const layout = {
      height: ceiling - bottom + MARGIN.t + MARGIN.b + legend,
      margin: { ...MARGIN, t: MARGIN.t + legend, autoexpand: false },
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 }, itemclick: false, itemdoubleclick: false },
      xaxis: { ...frame, range: [...view.range], ticks: "outside", tickformat: "~f", title: { text: "m/z", font: { style: "italic" } } },
      yaxis: {
        ...frame,
        range: [bottom, ceiling],
        fixedrange: true,
        tickvals: ticks.map(([y]) => y),
        ticktext: ticks.map(([, text]) => text),
        tickfont: { size: 10 },
        title: { text: view.power < 1 ? "Intensity (square-root scale)" : "Intensity" },
      },
      annotations: lanes.map(({ name, style, base, sign }) => ({
        text: name, xref: "paper", x: 1, xanchor: "right", y: base + sign * (size - 9), showarrow: false, borderpad: 0, bgcolor: "#fff",
        font: { size: 11, style, color: sign > 0 ? SPECTRUM_COLOUR : MIRROR_COLOUR },
      })),
    };
    return { data: [...markerTraces(markers, view, bottom, top), ...lanes.flatMap((lane) => lane.data)], layout, config: { doubleClick: false, responsive: false } };
  };
}
