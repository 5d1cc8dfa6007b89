"""What a reference's axis and quantity are taken to be, and that the user hears of it."""

import json

import pytest
from helpers import CASES, cli
from scipy import io as sio

import lpdec
from lpdec.channels.catalog import Axis
from lpdec.experiment.figures import FigureSpec
from lpdec.report.charts.overlays import Overlays
from lpdec.report.references.request import ReferenceFile

CODE = lpdec.load_code("BCH(31,21)")
CURVES = CASES / "curves"
TRACE = ([2, 3, 4], [0.385, 0.204, 0.0737])
POINTS = {2: 0.385, 3: 0.204, 4: 0.0737}


def drawn(file, axis=None, **settings):
    axis = axis or Axis()
    found = Overlays([file], [], [CODE], [axis]).of(CODE, FigureSpec(**settings), axis)
    return {
        x.label: ([round(level, 2) for level in x.points[0]], pytest.approx(x.points[1]))
        for x in found
    }


def written(tmp_path, content, name="ref.txt"):
    (tmp_path / name).write_text(content)
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "curves"),
    [
        ("BLER_vs_EsN0.txt", [([2, 3, 4, 5], [0.38, 0.2, 0.074, 0.024])]),
        ("coordinates.tex", [([2, 3, 4, 5], [0.38, 0.2, 0.074, 0.024])]),
        ("percent.csv", [([2, 3], [0.009, 0.001])]),
        ("trace_with_metadata.txt", [TRACE]),
        ("spaced_header.dat", [TRACE]),
        (
            "digitised_fer_vs_ebn0.csv",
            [
                ([2.01, 3.02, 3.98, 5.01], [0.38, 0.2, 0.074, 0.024]),
                ([1.99, 3.01, 4.02], [0.11, 0.033, 0.005]),
            ],
        ),
    ],
)
def test_cases(name, curves, caplog):
    assert list(drawn(CURVES / name).values()) == curves
    assert f"{sum(len(x) for x, _ in curves)} points" in caplog.text


def test_a_ber_is_drawn_only_on_a_ber_figure(caplog):
    for name in ("ber_vs_ebn0.csv", "ber_figure.tex"):
        assert not drawn(CURVES / name) and f"{name} is left out" in caplog.text
    assert list(drawn(CURVES / "ber_vs_ebn0.csv", ber=True)) == ["ber_vs_ebn0"]
    assert drawn(CURVES / "ber_figure.tex", ber=True) == {
        "ber_figure: hard": ([2, 3, 4, 5], [0.045, 0.022, 0.0075, 0.0023]),
        "ber_figure: soft": ([2, 3, 4, 5], [0.019, 0.0055, 0.0008, 0.00008]),
    }
    assert "BER over Es/N0, 8 points in 2 curves" in caplog.text


def test_a_trace_goes_only_to_its_channel_modulation_and_code(tmp_path, caplog):
    trace = (CURVES / "bsc_trace.txt").read_text()
    assert drawn(written(tmp_path, trace), Axis("bsc", "probability"))
    assert not drawn(written(tmp_path, trace), Axis("bec", "probability"))
    assert "its channel is bsc, and the figure's is bec" in caplog.text
    trace = (CURVES / "trace_with_metadata.txt").read_text()
    other_code = (
        "# * Source --\n# ** Info. bits (K_info) = 45\n# * Codec --\n# ** Frame size (N) = 63\n"
    )
    for heading, reason in (("# * Modem --\n# ** Type = QAM\n", "QAM"), (other_code, "(63,45)")):
        path = written(tmp_path, heading + trace)
        assert not drawn(path) and reason in caplog.text
        assert drawn(ReferenceFile(path, any_code=True)) == {"ref": TRACE}


@pytest.mark.parametrize(
    "content",
    [
        "EbN0 = [2 3 4];\nBER = [.1 .1 .1];\nFER = [0.385 ...\n 0.204 0.0737]; % SCL\n",
        "ebno_db = np.array([2, 3, 4])\nbler = [0.385, 0.204, 7.37e-2]\n",
        "Eb/N0,2,3,4\nFER,0.385,0.204,0.0737\n",
        "".join(f"EbN0 = {x} dB, frames = 100, FER = {y}\nsaved\n" for x, y in POINTS.items()),
        json.dumps({"ebn0": TRACE[0], "fer": TRACE[1]}, indent=2),
        json.dumps({"runs": [{"ebn0_db": x, "bler": y} for x, y in POINTS.items()]}, indent=2),
        json.dumps({"frames": dict.fromkeys(POINTS, 9), "wer_vs_ebn0": POINTS}),
        "EbN0,-ln(FER)\n2,0.9545119\n3,1.5896353\n4,2.6077525\n",
        "EbN0,FER in percent\n2,38.5\n3,20.4\n4,7.37\n",
        "\\begin{axis}[xlabel=$E_\\mathrm{b}/N_0$, ylabel=Bit and frame error rate]\n"
        "\\addplot table[x=snr, y=BER] {snr BER\\\\ 2 0.1\\\\ 3 0.01\\\\};\n"
        "\\addplot+[mark=o] table[x=snr, y=FER] {ber snr FER\n0 2 .385\n0 3 .204\n0 4 .0737\n};",
    ],
)
def test_layouts_that_mean_the_same(tmp_path, content):
    assert drawn(written(tmp_path, content)) == {"ref": TRACE}


def test_a_matlab_file(tmp_path):
    vectors = {"BLER": TRACE[1], "snr": [0, 1, 2], "ebn0": TRACE[0], "H": [[1, 0], [1, 1]]}
    sio.savemat(tmp_path / "ref.mat", {"code": vectors}, do_compression=True)
    assert drawn(tmp_path / "ref.mat") == {"ref": TRACE}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("ber_and_fer.txt", "2 0.1\n3 0.01\n", "speaks of fer and ber.*columns"),
        ("fer_vs_sigma.txt", "0.5 0.1\n0.6 0.01\n", "whether the first is Eb/N0.*columns"),
        ("ref.txt", "1 0.1\n2 0.01\n", "Eb/N0, Es/N0 .* a FER or a BER.*columns"),
        ("ref.txt", "SNR,x,FER\n1,5,0.1\n", r"Eb/N0 or Es/N0.*\[ebn0_db, skip, fer\]"),
        ("ref.txt", "2 0.03 0.1\n3 0.01 0.05\n", "3 columns.*columns"),
        ("ref.txt", "EbN0,FER x1e-3\n2,0.9\n3,0.1\n", "scale of the column"),
        ("ref.txt", "EbN0 = [2 3 4]\nFER = [0.1 0.01]\n", "line 2: FER has 2 values"),
        ("ref.m", "s = [2 3];\nfers = [0.1 0.01];\nplot(s, 1, 2)\n3 4 5\n", "Its names: s, fers"),
        ("ref.txt", "sigma: 0.4 fer: 0.1\nsigma: 0.3 fer: 0.01\n", "Its names: sigma, fer"),
        ("ref.json", '{"loss": {"a": 1}}', "is JSON, but"),
        ("ref.txt", "EbN0 = [2 3]\nFER = [0.9 0.1] / 100\n", "no formula"),
        (
            "ref.tex",
            "\\begin{axis}[xlabel=List size, ylabel=FER]\\addplot coordinates {(2,.1)};",
            "known axis",
        ),
        ("ref.tex", "\\addplot table[y expr=2] {\n1 2\n};", "no formula"),
        (
            "ref.txt",
            (CURVES / "trace_with_metadata.txt").read_text()[:-28],
            "line 10: .*no whole row",
        ),
    ],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(lpdec.InputError, match=message):
        drawn(written(tmp_path, content, name))


def test_columns_settle_it_on_the_command_line_and_in_python(tmp_path, caplog):
    lpdec.simulate({"code": CODE, "decoders": "BM", "snr_db": [2, 4]}, out=tmp_path, quiet=True)
    path = written(tmp_path, "0.31 260 0.05\n1.31 490 0.02\n")
    keys = {"file": str(path), "columns": ["esn0_db", "skip", "ber"], "label": "Smith"}
    (figure,) = lpdec.plot(tmp_path, references=keys, ber=True)
    (line,) = [x for x in figure.axes[0].lines if list(x.get_ydata()) == [0.05, 0.02]]
    assert line.get_xdata() == pytest.approx([2, 3], abs=0.01)
    cli("plot", tmp_path, "--ber", "--format=svg", "--reference", json.dumps(keys))
    assert "Smith" in next(tmp_path.glob("figures/*.svg")).read_text()
    assert "BER over Es/N0, 2 points" in caplog.text
    refused = cli("plot", tmp_path, "--reference", f"{{file: {path}, columns: [esn0_db, fer]}}")
    assert refused.exit_code == 2 and "3 values, and 'columns' has 2" in refused.stderr
