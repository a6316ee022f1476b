"""The spectrum viewer in Chromium, on a real triplicate of calf parchment and a real peak list of sheep."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from running import browser_page, paleopep

from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.species.calibration import corrected_mz

CALF, SHEEP = "calf & <i>1</i>", "sheep #2"
PLOT = "document.querySelector('.viewer .plot')"


@pytest.fixture(scope="module")
def files(shared):
    data = shared / "data/maldi"
    return {CALF: sorted((data / "parchment").iterdir()), SHEEP: [data / "peaklists/sheep/UcCO13_1.csv"]}


@pytest.fixture(scope="module")
def out(files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewer")
    rows = [f"{file.name},{name}\n" for name, own in files.items() for file in own]
    (folder / "sheet.csv").write_text("file,sample\n" + "".join(rows))
    paleopep("run", *files[CALF], *files[SHEEP], "--samples", "sheet.csv", "--out", "out", cwd=folder)
    return folder / "out"


@pytest.fixture(scope="module")
def report(out):
    with browser_page(out / "report.html") as page:
        yield page


@pytest.fixture
def page(report):
    report.keyboard.press("Escape")
    report.get_by_role("button", name=CALF, exact=True).click()
    report.wait_for_selector("dialog[open] .viewer .plot svg")
    return report


def mz_range(page):
    return page.evaluate(f"{PLOT}.layout.xaxis.range")


def lanes(page):
    """The m/z and intensity of each spectrum, as drawn."""
    drawn = page.evaluate(f"{PLOT}.data.filter(t => t.customdata).map(t => [t.x, t.customdata])")
    return [np.array(lane, float) for lane in drawn]


def words(page):
    return page.locator(".viewer .plot text").all_text_contents()


def test_marker_g_zooms_to_resolved_isotopes_with_a_monoisotopic_label(page):
    assert page.locator(".viewer .plot").bounding_box()["y"] < 300
    page.get_by_role("button", name="G′ 3033.5", exact=True).click()
    assert mz_range(page) == pytest.approx([3029.5, 3041.5], abs=0.01)
    assert len(lanes(page)) == 3
    for mz, intensity in lanes(page):
        tops, valleys = (np.interp(start + np.arange(3), mz, intensity) for start in (3034.55, 3034.05))
        assert np.all(tops > 2 * valleys)
    labels = [float(word) for word in words(page) if re.fullmatch(r"\d+\.\d\d", word)]
    # In one replicate the first peak is too weak for a label.
    assert labels == pytest.approx([3033.5] * 2, abs=0.12)
    assert "G′ 3033.5: seen" in words(page)


def test_what_is_drawn_is_the_file_on_its_calibrated_axis(page, files):
    calibrations = page.evaluate(
        "name => new Promise(done => { paleopep.sampleParts.push((n, r, c, e) => done(e.spectra));"
        "paleopep.openSample(name); })",
        CALF,
    )
    page.get_by_role("button", name="P1 1105.6", exact=True).click()
    for file, (mz, intensity), own in zip(files[CALF], lanes(page), calibrations, strict=True):
        raw = read_spectrum(file)
        expected = np.interp(mz, corrected_mz(raw.mz, own["calibration"]), raw.intensity)
        assert np.median(np.abs(intensity - expected)) < 0.002 * expected.max()
        assert intensity.max() == pytest.approx(raw.intensity[abs(raw.mz - 1107) < 4].max(), rel=0.02)


def test_dragging_and_keys_zoom_and_step(page):
    whole, box = mz_range(page), page.locator(".viewer .nsewdrag").bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.25 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.3 * box["width"], middle, steps=2)
    page.mouse.up()
    page.wait_for_function(f"{PLOT}.data.find(t => t.customdata).x[0] > 1400")
    assert mz_range(page) == pytest.approx(np.interp([0.25, 0.3], [0, 1], whole), abs=5)
    page.keyboard.press("0")
    assert mz_range(page) == whole
    page.keyboard.press("ArrowRight")
    assert page.locator(".viewer [role=status]").inner_text().startswith("P1 1105.6: seen")
    page.keyboard.press("+")
    assert np.ptp(mz_range(page)) == pytest.approx(4)
    zoomed = mz_range(page)
    page.keyboard.press("n")
    page.wait_for_function("name => document.getElementById('sample-title').textContent === name", arg=SHEEP)
    assert (mz_range(page), len(lanes(page))) == (zoomed, 1)


def test_a_rival_has_a_verdict_on_each_of_its_markers(page):
    page.locator(".viewer summary").click()
    goat = page.locator(".viewer details .bar", has_text="Capra hircus")
    assert "ruled out by marker A'" in goat.inner_text()
    assert "1105.6" not in goat.inner_text()
    goat.get_by_role("button", name="G 3093.5: no peak").click()
    assert mz_range(page)[0] == pytest.approx(3089.5, abs=0.1)


def test_mirrors_and_a_saved_figure_with_its_title(page):
    page.get_by_label("Mirror against a taxon").select_option("Capra hircus")
    page.wait_for_function(f"{PLOT}.data.some(t => t.name?.startsWith('Expected'))")
    expected = page.evaluate(f"{PLOT}.data.find(t => t.name?.startsWith('Expected'))")
    assert np.nanmin(np.abs(np.array(expected["x"], float) - 3093.5)) < 0.1
    page.get_by_label("Mirror against a sample").fill(SHEEP)
    page.wait_for_function(f"{PLOT}.data.filter(t => t.customdata).length === 4")
    assert page.evaluate(f"{PLOT}.data.findLast(t => t.customdata).y.every(y => y <= 0)")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the spectrum as SVG").click()
    texts = ElementTree.parse(download.value.path()).getroot().itertext()
    assert f"{CALF}: MALDI-TOF spectra, against {SHEEP}" in texts


def test_a_weak_peak_does_not_lend_its_label_to_a_tall_neighbour(page):
    page.keyboard.press("n")
    page.wait_for_url("**#sample=sheep*")
    page.get_by_role("button", name="Show all").click()
    assert "1105.6" in words(page)
    assert "1104.6" not in words(page)


def test_a_link_opens_its_sample(page):
    page.keyboard.press("p")
    page.wait_for_url("**#sample=sheep*")
    page.reload()
    page.wait_for_selector("dialog[open] .viewer .plot svg")
    assert page.locator("#sample-title").inner_text() == SHEEP


def test_a_window_too_narrow_for_the_spectrum_does_not_stall_the_page(page):
    errors, size = [], page.viewport_size
    page.on("pageerror", lambda error: errors.append(error))
    for each in ({"width": 40, "height": 400}, size):
        page.set_viewport_size(each)
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert not errors


def test_the_owners_page_names_a_marker_as_the_marker_table_does(page):
    page.get_by_role("button", name="Page for the owner").click()
    page.wait_for_selector("#owner img")
    words = page.locator("#owner").inner_text()
    page.keyboard.press("Escape")
    assert re.search(r"Marker A′, at mass 1208\.7, rules out .*\bsheep \(Ovis\)", words)
    assert "A′ 1208.7: seen" in words


def test_the_viewer_is_printed_without_its_controls(page):
    page.emulate_media(media="print")
    shown = [page.locator(part).first.is_visible() for part in (".viewer .plot", ".viewer .chips", "#pages")]
    page.emulate_media(media="screen")
    assert shown == [True, False, False]
