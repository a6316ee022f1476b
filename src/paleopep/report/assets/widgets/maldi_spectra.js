// MALDI spectra as report/maldi/spectra.py packs them, unpacked and calibrated.
"use strict";
{
  const [MONOISOTOPIC, CLEAR] = [1, 2];
  const bytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const floats = (base64) => new Float32Array(bytes(base64).buffer);

  // As `corrected_mz` of maldi/species/calibration.py.
  const corrected = (mz, [square = 0, linear = 0, constant = 0]) => {
    const kilodaltons = (Math.min(Math.max(mz, 600), 3500) - 2000) / 1000;
    return mz - ((square * kilodaltons + linear) * kilodaltons + constant);
  };

  // The inverse of `outline` of maldi/preprocess/outline.py.
  const profile = async (outline, calibration) => {
    const stream = new Blob([bytes(outline.levels)]).stream().pipeThrough(new DecompressionStream("deflate"));
    const steps = new Uint8Array(await new Response(stream).arrayBuffer());
    const bounds = floats(outline.bounds);
    const [mz, heights] = [new Float64Array(outline.n_points), new Float32Array(outline.n_points)];
    for (let i = 0, level = 0; i < mz.length; i++) {
      const block = 2 * Math.floor(i / outline.block);
      level = (level + steps[i]) & 255;
      mz[i] = corrected((outline.first_root + i * outline.root_step) ** 2, calibration);
      heights[i] = bounds[block] + bounds[block + 1] * (level / outline.top) ** 2;
    }
    return { mz, heights };
  };

  // The index of the first value that is at least `wanted`.
  const search = (sorted, wanted) => {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < wanted) low = middle + 1;
      else high = middle;
    }
    return low;
  };

  const unpack = async (data, { file, spot, calibration }) => {
    const peaksMz = Float64Array.from(floats(data.mz), (mz) => corrected(mz, calibration));
    const { mz, heights } = data.outline ? await profile(data.outline, calibration) : { mz: peaksMz, heights: floats(data.heights) };
    const peaks = Array.from(bytes(data.kinds), (kind, i) => {
      const at = search(mz, peaksMz[i]);
      const height = data.outline ? Math.max(...heights.subarray(Math.max(at - 1, 0), at + 1)) : heights[i];
      return { mz: peaksMz[i], height, isMonoisotopic: !!(kind & MONOISOTOPIC), isClear: !!(kind & CLEAR) };
    });
    const name = spot && !file.includes(spot) ? `${file}, ${spot}` : file;
    return { name, mz, heights, peaks, isProfile: !!data.outline, isCalibrated: calibration.length > 0 };
  };

  // The points between two masses. Where they crowd, the lowest and highest of each column of pixels are kept.
  const visible = ({ mz, heights, isProfile }, [from, to], columns) => {
    const [start, end] = [Math.max(search(mz, from) - isProfile, 0), Math.min(search(mz, to) + isProfile, mz.length)];
    const stride = isProfile ? Math.ceil((end - start) / columns / 2) : 1;
    const kept = [];
    for (let first = start; first < end; first += stride) {
      let [low, high] = [first, first];
      for (let i = first + 1; i < Math.min(first + stride, end); i++) {
        if (heights[i] < heights[low]) low = i;
        if (heights[i] > heights[high]) high = i;
      }
      kept.push(...(low === high ? [low] : [Math.min(low, high), Math.max(low, high)]));
    }
    return { x: kept.map((i) => mz[i]), y: kept.map((i) => heights[i]) };
  };

  paleopep.maldiSpectra = { unpack, visible };
}
