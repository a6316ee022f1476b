import json
import ntpath
import os
import re
from collections import Counter

import pytest

from paleopep.errors import UserError
from paleopep.planning import interpreter
from paleopep.planning.batching import assign_batches, batch_files
from paleopep.planning.code import Code
from paleopep.planning.config import complete, is_demo, read_config
from paleopep.planning.files import FileIndex
from paleopep.planning.keys import safe_names
from paleopep.planning.notes import recall, remember

ORVAL = {f"S{i}": 3 for i in range(3714)}


def config(tmp_path, text):
    path = tmp_path / "config.yaml"
    path.write_text(text)
    return complete(read_config(path), str(path))


def test_paths_are_relative_to_the_config_and_defaults_are_filled(tmp_path):
    (tmp_path / "my spectra").mkdir()
    found = config(tmp_path, "maldi:\n  spectra: my spectra\n  samples:\n")
    assert found["maldi"]["spectra"] == str(tmp_path.resolve() / "my spectra")
    assert found["maldi"]["preprocessing"]["min_snr"] == 1.5
    assert "samples" not in found["maldi"]
    assert "lcms" not in found


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("maldi:\n  spectre: x", "unknown setting 'maldi.spectre'; did you mean 'maldi.spectra'"),
        ("spectra: x", "did you mean 'maldi.spectra'"),
        ("maldi:\n  batch_size: many", "'maldi.batch_size': 'many' should be a whole number"),
        ("maldi:\n  batch_size: 0", "'maldi.batch_size': 0 is less than the minimum of 1"),
        ("maldi: spectra", "should be a group of indented settings"),
        ("maldi:\n  spectra: nowhere", "nowhere does not exist"),
        ("title: x", "nothing to do"),
        ("- a", "expected settings"),
    ],
)
def test_a_bad_config_is_one_sentence_naming_the_file(tmp_path, text, words):
    with pytest.raises(UserError, match=words) as error:
        config(tmp_path, text)
    assert "config.yaml" in str(error.value)
    assert "\n" not in str(error.value)


def test_a_library_is_a_dozen_even_batches():
    sizes = Counter(assign_batches(ORVAL, {}, 1000).values()).values()
    assert len(sizes) == 12
    assert max(sizes) - min(sizes) <= 1


@pytest.mark.parametrize("n_new", [1, 500])
def test_new_samples_move_no_other(n_new):
    before = assign_batches(ORVAL, {}, 1000)
    after = assign_batches(ORVAL | {f"A{i}": 3 for i in range(n_new)}, before, 1000)
    assert before.items() <= after.items()
    assert max(Counter(after.values()).values()) * 3 <= 1000


def test_other_content_of_the_same_size_and_time_is_noticed(tmp_path):
    path, other = tmp_path / "a", tmp_path / "b"
    path.write_text("one")
    first = FileIndex()
    before = first.sha256(path)
    other.write_text("two")
    os.utime(other, ns=(path.stat().st_atime_ns, path.stat().st_mtime_ns))
    other.replace(path)
    assert FileIndex(first.entries).sha256(path) != before


def test_inputs_of_the_users_own_switch_the_demo_off():
    assert is_demo({"demo": True, "maldi": {"taxa": "mammals"}})
    assert not is_demo({"demo": True, "maldi": {"spectra": "mine"}})


def test_relative_paths_in_a_list_start_at_the_config(tmp_path):
    for name in ("map.tsv", "a.fasta"):
        (tmp_path / name).touch()
    found = config(tmp_path, "maldi:\n  spectra: .\n  plate_maps: [map.tsv]\ncollagen:\n  fasta: [a.fasta]")
    assert found["maldi"]["plate_maps"] == [str(tmp_path.resolve() / "map.tsv")]
    assert found["collagen"]["fasta"] == [str(tmp_path.resolve() / "a.fasta")]


def test_safe_names_keep_plain_names_and_tell_the_others_apart():
    names = ["BSA1", "a b", "a/b", "../x", "Run", "run", "-n", "é" * 300]
    safe = safe_names(names)
    assert safe[0] == "BSA1"
    assert len({name.lower() for name in safe}) == len(names)
    assert all(re.fullmatch(r"\w[\w-]{0,70}", name, re.ASCII) for name in safe)


def test_a_large_file_has_its_own_job_and_small_ones_share():
    sizes = {"a": 1, "b": 1, "big": 900, "c": 1}
    batches = batch_files({name: {"megabytes": size} for name, size in sizes.items()})
    assert batches == {"a+1": ["a", "b"], "big": ["big"], "c": ["c"]}


def test_a_damaged_note_is_no_note(tmp_path):
    remember(path := tmp_path / "note.json", {"count": 1})
    assert recall(path) == json.loads(path.read_text())["note"] == {"count": 1}
    path.write_text(path.read_text().replace('"count": 1', '"count": 2'))
    assert recall(path) == {}


@pytest.mark.parametrize(
    "line",
    [
        "import paleopep.inner.used",
        "import os, paleopep.inner.used as used",
        "from paleopep.inner import (\n    used,  # )\n)",
        "from paleopep.inner.used import *",
        "from .inner import used",
        "from paleopep.inner import exported",
        "def late():\n    x = 1; from .inner.used import exported",
        "importlib.import_module('paleopep.inner.used')",
        "import_module(f'paleopep.inner.{name}')",
    ],
)
def test_a_version_follows_every_form_of_import(tmp_path, line):
    package = tmp_path / "paleopep"
    (package / "inner").mkdir(parents=True)
    (package / "step.py").write_text(line + "\n'''from paleopep import other'''\n")
    (package / "inner/__init__.py").write_text(
        "if TYPE_CHECKING:\n    from paleopep.inner.used import exported\n"
    )
    versions = []
    for used, other in ("11", "12", "22"):
        (package / "inner/used.py").write_text(used)
        (package / "other.py").write_text(other)
        versions.append(Code(package).version("step"))
    assert versions[0] == versions[1] != versions[2]


def test_a_python_with_a_space_in_its_path_is_called_by_name(monkeypatch):
    monkeypatch.setattr(interpreter.os, "path", ntpath)
    monkeypatch.setattr(interpreter.sys, "executable", r"C:\Program Files\Python\python.exe")
    monkeypatch.setenv("PATH", "rest")
    monkeypatch.setattr(interpreter.multiprocessing, "set_executable", (for_workers := []).append)
    interpreter.make_python_callable()
    found = (interpreter.sys.executable, os.environ["PATH"])
    monkeypatch.undo()
    assert for_workers == [r"C:\Program Files\Python\python.exe"]
    assert found == ("python.exe", rf"C:\Program Files\Python{os.pathsep}rest")
