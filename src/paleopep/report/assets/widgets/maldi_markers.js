// The markers that the viewer draws: the likeliest candidate's, and those in which its rivals differ.
"use strict";
{
  const [OXYGEN, DEAMIDATION] = [15.9949, 0.984];
  // Both are judgement: how near a peak must lie to a marker, and the rarest of a rival's forms that is drawn.
  const [TOLERANCE_DA, MIN_SEEN] = [0.25, 0.45];
  const taxa = new Map();
  paleopep.addTaxa = (rows) => rows.forEach((row) => taxa.set(row.name, row));

  const isNear = (mz, other) => Math.abs(mz - other) < TOLERANCE_DA;
  const peptidesOf = (taxon) => taxon.markers.map((name, i) => ({ name, mz: taxon.mz[i], seen: taxon.seen[i] }));
  // A marker with no letter is named by its place, as in α2 757.
  const short = (name) => name.replace(/^COL1A(\d)_(\d+)-\d+$/, "α$1 $2").replace("'", "′");

  // Each has a `label`, an `mz`, a `kind` (seen, missing or rival) and a `verdict` in words.
  const ownMarkers = ({ own, observed }) => own.flatMap((marker) => {
    const forms = Object.entries(observed).filter(([name]) => name.replace("'", "") === marker.name);
    const isThis = ([, mz]) => Math.abs(mz - marker.mz) < 0.5;
    const label = short(marker.form);
    if (marker.state === "contradicting") {
      return [
        { label, mz: marker.mz, kind: "missing", verdict: `not seen; another animal's shows at ${marker.instead.toFixed(1)}` },
        { label, mz: marker.instead, kind: "rival", verdict: `another animal's marker, seen in place of ${marker.mz.toFixed(1)}` },
      ];
    }
    if (marker.state === "missing") return [{ label, mz: marker.mz, kind: "missing", verdict: "not seen" }];
    const verdict = `seen${marker.deamidated ? ", deamidated" : ""}, with a signal-to-noise ratio of ${marker.snr}`;
    const others = forms.filter((form) => !isThis(form)).map(([name, mz]) => ({ label: short(name), mz, kind: "seen", verdict: "seen" }));
    return [{ label, mz: marker.mz, kind: "seen", verdict }, ...others];
  });

  // What the spectra show at a rival's mass. This describes the peaks; the call has weighed them already.
  const whatShows = (mz, spectra, expected) => {
    const covering = spectra.filter((each) => !each.isProfile || (each.mz[0] < mz && mz < each.mz.at(-1)));
    const count = (at, test) => covering.filter((each) => each.peaks.some((peak) => isNear(peak.mz, at) && test(peak))).length;
    if (!covering.length) return "outside the spectrum";
    if (count(mz, (peak) => peak.isMonoisotopic)) {
      const clear = count(mz, (peak) => peak.isMonoisotopic && peak.isClear);
      const peak = !clear ? "a weak peak" : clear < covering.length ? `a peak in ${clear} of ${covering.length} spectra` : "a peak";
      return expected.some((own) => isNear(own.mz, mz)) ? `${peak}, which the best match also gives` : peak;
    }
    if (count(mz, (peak) => peak.isClear)) return "hidden by another peptide";
    return count(mz + DEAMIDATION, (peak) => peak.isClear) ? "no peak, but one 1 Da higher" : "no peak";
  };

  const rivalMarkers = (taxon, markers, spectra) => {
    const expected = taxa.has(markers.best) ? peptidesOf(taxa.get(markers.best)) : [];
    const peptides = peptidesOf(taxon);
    return markers.own.flatMap((own) => {
      const forms = peptides.filter((peptide) => peptide.name === own.name);
      const isSame = forms.some(({ mz }) => [-2, -1, 0, 1, 2].some((oxygens) => isNear(mz + oxygens * OXYGEN, own.mz)));
      const least = Math.min(MIN_SEEN, Math.max(...forms.map((form) => form.seen)));
      return forms.filter((form) => !isSame && form.seen >= least).map(({ name, mz }) => ({
        label: short(name),
        mz,
        kind: "rival",
        owners: [taxon.common_name || taxon.taxon],
        verdict: isNear(mz, own.instead) ? "seen, against the call" : whatShows(mz, spectra, expected),
      }));
    });
  };

  // `all` holds each marker once, by mass; a rival's `markers` are among them, and are null if it has no known ones.
  const list = (markers, spectra) => {
    if (!markers) return { all: [], rivals: [] };
    const all = ownMarkers(markers);
    const once = (marker) => {
      const known = all.find((other) => other.kind === "rival" && other.label === marker.label && isNear(other.mz, marker.mz));
      if (known) known.owners = [...new Set([...(known.owners ?? []), ...marker.owners])];
      else all.push(marker);
      return known ?? marker;
    };
    const rivals = markers.rivals.map((rival) => {
      const known = taxa.get(rival.taxon);
      return { ...rival, known, markers: known ? rivalMarkers(known, markers, spectra).map(once).sort((a, b) => a.mz - b.mz) : null };
    });
    return { all: all.sort((a, b) => a.mz - b.mz), rivals: rivals.sort((a, b) => !a.markers?.length - !b.markers?.length) };
  };

  paleopep.maldiMarkers = { taxa, peptidesOf, short, list };
}
