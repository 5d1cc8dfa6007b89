"""The rules of Windows and of NFS, imitated here, and what any platform may put in the way.

`scripts/check-platforms` runs lpdec on the other platforms themselves.
"""

import errno
import os
import subprocess
from pathlib import Path

import pytest
from helpers import LPDEC, cli, counts, frame_files, write_spec

import lpdec
from lpdec import windows
from lpdec.decoders.plugins.bundle import digest_of
from lpdec.results import files, pairs
from lpdec.results.store import PointStore

SPEC = {"code": "BCH[15,7]", "decoders": ["BM"], "snr_db": 3, "stop": {"frames": 900}}


def test_a_summary_that_is_open_in_a_spreadsheet_does_not_stop_a_run(tmp_path, monkeypatch, caplog):
    lpdec.simulate(SPEC, out=tmp_path, quiet=True)
    replace = Path.replace

    def as_on_windows(self, target):
        if target.name == "summary.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    with monkeypatch.context() as patch, (tmp_path / "summary.csv").open():
        if not windows.IS_WINDOWS:
            patch.setattr(files, "IS_WINDOWS", True)
            patch.setattr(Path, "replace", as_on_windows)
        longer = lpdec.simulate(SPEC | {"stop": {"frames": 2000}}, out=tmp_path, quiet=True)
    assert longer.frames.tolist() == [2000] and counts(tmp_path).frames.tolist() == [900]
    assert "summary.csv is open in another program" in caplog.text
    assert cli("report", tmp_path).exit_code == 0 and counts(tmp_path).frames.tolist() == [2000]


@pytest.mark.parametrize("out", ["NUL", "results/con", "aux.csv", "com1 .x/run", "what?"])
def test_a_name_that_windows_reserves_is_refused_there(tmp_path, monkeypatch, out):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    with pytest.raises(lpdec.InputError, match=r"Windows (reserves|allows no)"):
        windows.check_name(Path(out))
    result = cli("simulate", write_spec(tmp_path, SPEC), "--out", out)
    assert result.exit_code == 2 and os.listdir() == ["spec.yaml"]  # noqa: PTH208
    windows.check_name(Path("console/null.csv"))


def test_long_labels_that_differ_only_in_case_get_their_own_files(tmp_path):
    labels = ["x" * 80 + "a", "x" * 80 + "A", "CON"]
    spec = SPEC | {"decoders": [{"name": "BM", "label": x} for x in labels]}
    out = tmp_path / ("y" * 80)
    assert lpdec.simulate(spec, out=out, quiet=True).frames.tolist() == [900] * 3
    assert lpdec.load_results(out).frames.tolist() == [900] * 3
    stored = frame_files(windows.long_path(out, 300))
    assert len({str(x.parent).lower() for x in stored}) == 3
    assert max(len(str(x)) for x in stored) > 260


def test_the_files_of_a_deep_folder_have_the_prefix_that_windows_needs(monkeypatch):
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    point = Path("c" * 69, "d" * 69, "1.0dB")
    assert str(PointStore(Path("C:\\" + "a" * 60), point).frames).startswith("\\\\?\\C:\\aaa")
    assert not str(PointStore(Path("C:\\runs"), point).frames).startswith("\\")


@pytest.mark.parametrize(
    ("settings", "shown"),
    [({"PYTHONIOENCODING": "cp1252"}, rb"\u03b1-BM"), ({"LC_ALL": "C"}, "\u03b1-BM".encode())],
)
def test_a_greek_label_is_printed_whatever_the_encoding(tmp_path, settings, shown):
    spec = SPEC | {"decoders": [{"name": "BM", "label": "\u03b1-BM"}]}
    lpdec.simulate(spec, out=tmp_path, quiet=True)
    env = os.environ | settings | {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([*LPDEC, "report", tmp_path], capture_output=True, env=env)
    assert done.returncode == 0 and shown in done.stdout


def test_a_stale_block_on_nfs_counts_as_one_that_is_gone(tmp_path, monkeypatch):
    lpdec.simulate(SPEC | {"decoders": ["BM", "OSD"]}, out=tmp_path, quiet=True)

    def report_with(number):
        def failing(*_):
            raise OSError(number, os.strerror(number))

        monkeypatch.setattr(pairs, "_failed", failing)
        result = cli("report", tmp_path, "--baseline", "BM", "--table", "pairs")
        return result.exit_code, result.output

    assert report_with(errno.ESTALE) == report_with(errno.ENOENT)
    with pytest.raises(OSError):
        report_with(errno.EIO)


def test_litter_in_a_plug_in_is_no_edit(tmp_path):
    (tmp_path / "mine" / ".ipynb_checkpoints").mkdir(parents=True)
    (tmp_path / "mine" / "__init__.py").write_text("make = None\n")
    before = digest_of("mine:make", tmp_path)
    litter = ".DS_Store ._a.py Thumbs.db a.py~ .a.py.swp #a.py# a.py.bak .ipynb_checkpoints/a.py"
    for name in litter.split():
        (tmp_path / "mine" / name).write_text("x")
    assert digest_of("mine:make", tmp_path) == before
    (tmp_path / "mine" / "weights.npy").write_text("x")
    assert digest_of("mine:make", tmp_path) != before


@pytest.mark.parametrize(
    "command",
    [
        "simulate --code BCH[15,7] --decoder C --snr 1 --out run",
        "decode --code BCH[7,4] --decoder C -",
        "distance QR(48,24)",
    ],
)
def test_numba_turned_off_gets_one_line(tmp_path, command):
    options = {"env": os.environ | {"NUMBA_DISABLE_JIT": "1"}, "cwd": tmp_path, "text": True}
    done = subprocess.run(
        [*LPDEC, *command.split()], input="2 " * 7, capture_output=True, **options
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "NUMBA_DISABLE_JIT is set" in line
