// The viewer's drawings of one ion: its chromatograms with their bounds, and its isotope envelopes.
"use strict";
{
  const [WIDTH, LEFT, RIGHT, ROW, AXIS] = [1000, 14, 986, 92, 38];
  const formName = (form) => ["Unmodified", "One deamidation", "Two deamidations"][form] ?? `${form} deamidations`;
  const set = (node, attributes) => Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  const shape = (tag, attributes, ...children) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    set(node, attributes);
    node.append(...children);
    return node;
  };

  const timeAxis = (x, first, last, y) => {
    const step = [5, 10, 20, 50, 100, 200, 500, 1000].find((size) => (last - first) / size < 12) ?? 2000;
    const axis = shape("g", { "text-anchor": "middle" }, shape("text", { x: WIDTH / 2, y: y + 33 }, "Retention time (s)"));
    for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
      axis.append(shape("path", { d: `M${x(time)} 0V${y + 4}`, stroke: "#e8ebef" }), shape("text", { x: x(time), y: y + 17 }, time));
    }
    return axis;
  };

  // One row for all the signal, then one for each form on its own scale. `move(form, ends)` hears of each change.
  // `others` are the identified peptides that reach into the ion's masses.
  const chromatogram = (ion, traces, others, boundsOf, move) => {
    const { edges } = ion;
    const [first, last, bottom] = [edges[0], edges.at(-1), ROW * (traces.length + 1)];
    const x = (time) => LEFT + ((time - first) / (last - first)) * (RIGHT - LEFT);
    const svg = shape("svg", { viewBox: `0 0 ${WIDTH} ${bottom + AXIS}`, role: "group", "aria-label": "Chromatograms", "font-size": 12 });
    svg.append(timeAxis(x, first, last, bottom));
    const heights = (areas) => areas.map((area, i) => area / (edges[i + 1] - edges[i]));
    const highest = Math.max(...[ion.total, ...traces].flatMap(heights)) || 1;
    const line = (areas, row, top, colour, width = 1.5) => {
      const points = heights(areas).map((height, i) =>
        `${x((edges[i] + edges[i + 1]) / 2)},${ROW * (row + 1) - 4 - (height / top) * (ROW - 32)}`);
      return shape("polyline", { points: points.join(" "), fill: "none", stroke: colour, "stroke-width": width });
    };
    const label = (row, words) => shape("text", { x: LEFT, y: ROW * row + 14, "font-weight": 600 }, words);
    svg.append(label(0, "All signal at these masses (grey), and each form's part"), line(ion.total, 0, highest, "#b8bfc9", 4));
    for (const { name, times } of others) {
      svg.append(...times.map((time) => shape("path", { d: `M${x(time)} 20l5 5l-5 5l-5 -5z`, fill: "#fff", stroke: "#1c2430" }, shape("title", {}, name))));
    }

    traces.forEach((trace, form) => {
      const [row, colour] = [form + 1, paleopep.colours[form]];
      const top = Math.max(...heights(trace), highest / 1000);
      const [y, height] = [ROW * row + 20, ROW - 22];
      const band = shape("rect", { y, height, fill: colour, opacity: 0.13 });
      const zoom = highest / top >= 1.5 ? `, magnified ${Math.round(highest / top)} times` : "";
      svg.append(line(trace, 0, highest, colour), band, label(row, formName(form) + zoom), line(trace, row, top, colour));
      ion.match_seconds.forEach((time, i) => {
        if (ion.match_forms[i] === form) svg.append(shape("path", { d: `M${x(time)} ${y + 8}l-4 -8h8z`, fill: "#1c2430" }));
      });
      const draw = () => {
        const ends = boundsOf(form).map((time) => Math.min(Math.max(time, first), last));
        set(band, { x: x(ends[0]), width: x(ends[1]) - x(ends[0]) });
        handles.forEach((handle, side) => {
          const now = ends[side].toFixed(1);
          set(handle, { transform: `translate(${x(ends[side])} ${y})`, "aria-valuenow": now, "aria-valuetext": `${now} seconds` });
        });
      };
      const handles = ["Start", "End"].map((name, side) => {
        const grip = { x: side ? 0 : -9, y: height / 2 - 11, width: 9, height: 22, rx: 2, fill: colour };
        const handle = shape("g", {
          role: "slider", tabindex: 0, "aria-label": `${name} of: ${formName(form)}`,
          "aria-valuemin": first.toFixed(1), "aria-valuemax": last.toFixed(1),
        }, shape("rect", { x: side ? 0 : -14, width: 14, height, fill: "transparent" }),
        shape("path", { d: `M0 0v${height}`, stroke: colour, "stroke-width": 2 }), shape("rect", grip));
        Object.assign(handle.style, { cursor: "ew-resize", touchAction: "none" });
        // A bound that is moved past the other takes it along.
        const place = (time) => {
          const now = Number(Math.min(Math.max(time, first), last).toFixed(2));
          const [start, end] = boundsOf(form);
          move(form, side ? [Math.min(start, now), now] : [now, Math.max(end, now)]);
          draw();
        };
        const timeAt = (event) => {
          const box = svg.getBoundingClientRect();
          return first + ((((event.clientX - box.left) / box.width) * WIDTH - LEFT) / (RIGHT - LEFT)) * (last - first);
        };
        let offset = 0;
        handle.addEventListener("pointerdown", (event) => {
          event.preventDefault();
          offset = boundsOf(form)[side] - timeAt(event);
          handle.setPointerCapture(event.pointerId);
          handle.focus();
        });
        handle.addEventListener("pointermove", (event) => handle.hasPointerCapture(event.pointerId) && place(timeAt(event) + offset));
        handle.addEventListener("keydown", (event) => {
          const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity };
          if (!(event.key in steps)) return;
          event.preventDefault();
          place(boundsOf(form)[side] + steps[event.key]);
        });
        return handle;
      });
      svg.append(...handles);
      draw();
    });
    return svg;
  };

  // `curves` holds `observed`, `fitted` and `interference` along `mz`, and may hold the form's `own` part.
  const envelopeFigure = (ion, mz, form, title, curves) => {
    const mode = ion.sigma_mz ? "lines" : "markers";
    const trace = (name, y, style) => (y?.some(Boolean) ? [{ name, x: mz, y, ...style }] : []);
    const data = [
      ...trace("Observed", curves.observed, { type: "bar", marker: { color: "#b8bfc9" } }),
      ...trace("This form", curves.own, { mode, marker: { color: paleopep.colours[form], size: 8 } }),
      ...trace("Fitted", curves.fitted, { mode, marker: curves.own ? { color: "#000", size: 11, symbol: "circle-open" } : { color: paleopep.colours[form], size: 8 } }),
      ...trace("Other ion", curves.interference, { mode, marker: { color: "#000", symbol: "x" }, line: { dash: "dot" } }),
    ];
    const layout = { xaxis: { title: { text: "m/z" } }, yaxis: { title: { text: "Area" }, rangemode: "tozero" } };
    return { title, data, layout, caption: "" };
  };

  paleopep.deamidationPlots = { formName, chromatogram, envelopeFigure };
}
