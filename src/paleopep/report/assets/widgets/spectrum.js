// Opens a peptide's best MS/MS spectrum from any page. report/lcms/spectra.py feeds it with finished drawings.
"use strict";
{
  const { element, inflate } = paleopep;
  const [samples, loaded] = [new Map(), new Map()];
  let chunkSize, dialog;

  paleopep.addSpectra = (data) => {
    chunkSize = data.chunkSize;
    data.samples.forEach((sample, number) =>
      samples.set(sample.name, { ...sample, number, places: new Map(sample.peptides.map((peptide, i) => [peptide, i])) }));
  };
  paleopep.addSpectrumChunks = (number, chunks) => loaded.set(number, chunks);

  const drawing = async ({ number, script, chunks, places }, peptide) => {
    if (script && !loaded.has(number)) {
      await new Promise((done) => document.body.append(element("script", { src: script, onload: done, onerror: done })));
    }
    const [own, place] = [chunks ?? loaded.get(number), places.get(peptide)];
    return own && (await inflate(own[Math.floor(place / chunkSize)]))[place % chunkSize];
  };

  const show = async (sample, peptide) => {
    const svg = await drawing(samples.get(sample), peptide);
    const name = `${sample}-${peptide}`.replace(/[^\p{L}\p{N}]+/gu, "-");
    const save = () => paleopep.download(`${name}.svg`, svg);
    // An image runs no script and takes no style from the page, so it looks as the saved file does.
    const body = svg
      ? [element("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: `The annotated spectrum of ${peptide}`, style: "max-width: 100%" }),
        element("p", { class: "caption" }, "The peptide's best match in this sample, which need not be a deamidated one. " +
          "Blue ions hold the N-terminus and orange ions the C-terminus; hooks in the sequence mark the bonds that they show. " +
          "Modified residues are green, with the mass that they add. Isotope peaks and neutral losses are not labelled. " +
          "To draw another spectrum, or a part of this one, use the command paleopep draw.")]
      : [element("p", { class: "note warning" }, "This sample's spectra are in the folder report_files, which must stay beside this page.")];
    dialog ??= document.body.appendChild(element("dialog", { "aria-label": "MS/MS spectrum" }));
    dialog.replaceChildren(
      element("div", { class: "bar" }, element("h2", {}, `${peptide} in ${sample}`),
        svg && element("button", { onclick: save }, "Save as SVG"), element("button", { onclick: () => dialog.close() }, "Close")),
      ...body);
    if (!dialog.open) dialog.showModal();
  };

  // Undefined if the report holds no spectrum of that peptide, as for a run with no raw file.
  paleopep.spectrumButton = (sample, peptide, words = peptide) => (samples.get(sample)?.places.has(peptide)
    ? element("button", { onclick: () => show(sample, peptide), title: "Show its best spectrum" }, words)
    : undefined);
}
