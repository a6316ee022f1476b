// Lays the sections out as pages, each built when it is first opened.
"use strict";
{
  const { element, render } = paleopep;
  const { pages, colours, latinNames, version } = JSON.parse(document.getElementById("content").textContent);
  Object.assign(paleopep, { colours, version, latinNames: new Set(latinNames) });

  // The first finding stands out, the others are listed under it, and a picture goes beside them.
  paleopep.blocks.lead = (parent, { items: [first, ...others], picture }) => {
    const words = element("div", {}, element("p", { class: picture.length > 0 && "answer" }, first),
      element("ul", {}, others.map((item) => element("li", {}, item))));
    const lead = parent.appendChild(element("div", { class: "lead" }, words));
    if (picture.length) render(lead.appendChild(element("div")), picture);
  };

  const open = (wanted) => {
    tabs.forEach((tab, i) => {
      tab.setAttribute("aria-selected", i === wanted);
      tab.tabIndex = i === wanted ? 0 : -1;
      panels[i].hidden = i !== wanted;
    });
    if (panels[wanted].hasChildNodes()) return;
    for (const section of pages[wanted].sections) {
      render(panels[wanted].appendChild(element("section", {}, element("h2", {}, section.title))), section.blocks);
    }
  };
  const move = (from) => (event) => {
    const wanted = { ArrowRight: from + 1, ArrowLeft: from - 1, Home: 0, End: -1 }[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    const tab = tabs.at(wanted % tabs.length);
    tab.focus();
    tab.click();
  };
  const tabs = pages.map((page, i) =>
    element("button", { role: "tab", id: `tab-${i}`, "aria-controls": `page-${i}`, onclick: () => open(i), onkeydown: move(i) }, page.name));
  const panels = pages.map((_, i) => element("div", { role: "tabpanel", id: `page-${i}`, "aria-labelledby": `tab-${i}` }));

  document.getElementById("tabs").append(...tabs);
  document.getElementById("pages").append(...panels);
  open(0);
  // With a viewBox, a figure that was drawn for a wide screen shrinks to fit the paper.
  const drawings = () => document.querySelectorAll(".plot .main-svg");
  const tellTables = (what) => document.querySelectorAll("table").forEach((table) => table.offsetParent && table.dispatchEvent(new Event(what)));
  addEventListener("beforeprint", () => {
    tellTables("showall");
    paleopep.drawAll();
    for (const svg of drawings()) {
      const [width, height, plot] = [svg.getAttribute("width"), svg.getAttribute("height"), svg.closest(".plot")];
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
      plot.style.setProperty("--shape", `${width} / ${height}`);
      plot.style.setProperty("--height", `${height}px`);
      plot.classList.add("fitted");
    }
  });
  addEventListener("afterprint", () => {
    tellTables("showpage");
    drawings().forEach((svg) => svg.removeAttribute("viewBox"));
  });
  document.body.dataset.ready = "true";
}
