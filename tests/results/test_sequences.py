"""Any sequence of runs, kills, edits and copies loses no result, and invents no count."""

import shutil
import tempfile
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, frame_rows, write_spec
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import lpdec
from lpdec.results import files

CODE, SNRS, MOST_FRAMES = "BCH[15,7]", [1, 3], 3000
SOURCE = """
import pathlib
WEIGHT = float(pathlib.Path(__file__).with_name("weight.txt").read_text())

class Decoder:
    def __init__(self, code):
        pass

    def decode_batch(self, llr):
        return llr < WEIGHT + {bias}
"""
KILLS = st.one_of(st.none(), st.integers(0, 5), st.integers(0, 30))


class Killed(BaseException):
    """As after SIGKILL, nothing is written from here on."""


@cache
def fresh_errors(threshold, snr):
    """The bit errors of each frame in a fresh folder: of BM, or of a threshold on the LLRs."""
    decoder = "BM" if threshold is None else lambda code: lambda llr: llr < threshold
    spec = {"code": CODE, "decoders": decoder, "snr_db": snr, "stop": {"frames": MOST_FRAMES}}
    with tempfile.TemporaryDirectory() as folder:
        lpdec.simulate(spec, out=folder, quiet=True)
        return frame_rows(folder).bit_errors.to_numpy()


class Folder(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.patch, self.scratch = pytest.MonkeyPatch(), tempfile.TemporaryDirectory()
        self.homes = (Path(self.scratch.name, str(number)) for number in count())
        self.home, self.bias, self.weight, self.comment = next(self.homes), 0, 0, ""
        self.labels = ["mine", "BM"]
        self.seen = set()  # every result that has been shown, as (threshold, SNR, frames)
        self.writes_left = None
        for owner, name in (files, "_replace"), (files, "_publish_once"), (shutil, "move"):
            self.patch.setattr(owner, name, self.mortal(getattr(owner, name)))

    def mortal(self, write):
        def unless_killed(*arguments):
            if self.writes_left is not None:
                self.writes_left -= 1
                if self.writes_left < 0:
                    raise Killed
            return write(*arguments)

        return unless_killed

    def teardown(self):
        self.patch.undo()
        self.scratch.cleanup()

    @property
    def out(self):
        return self.home / "results" / "run"

    def attempt(self, call, kill):
        """A refusal is in order only after an edit, or after a swap of labels was cut short."""
        self.writes_left = kill
        try:
            call()
        except Killed:
            pass
        except lpdec.InputError as error:
            assert "no longer the same" in str(error) or "the label" in str(error)
            assert self.may_be_refused
        finally:
            self.writes_left = None

    @initialize()
    def begin(self):
        self.edit("nothing")
        self.may_be_refused = False
        self.simulate(20, SNRS, "", None)

    @rule(
        errors=st.sampled_from([3, 20, 70, 150]),
        snrs=st.sampled_from([SNRS, SNRS[:1], SNRS[1:]]),
        option=st.sampled_from(["", "", "redo", "swap labels"]),
        kill=KILLS,
    )
    def simulate(self, errors, snrs, option, kill):
        if option == "swap labels":
            self.labels.reverse()
            self.may_be_refused |= kill is not None
        names = zip(["mine:Decoder", "BM"], self.labels, strict=True)
        decoders = [{"name": name, "label": label} for name, label in names]
        stop = {"errors": errors, "frames": MOST_FRAMES}
        spec = write_spec(
            self.home, {"code": CODE, "decoders": decoders, "snr_db": snrs, "stop": stop}
        )
        redo = self.labels[:1] * (option == "redo")
        self.attempt(lambda: lpdec.simulate(spec, out=self.out, redo=redo, quiet=True), kill)

    @rule(errors=st.sampled_from([None, 10, 200]), kill=KILLS)
    def extend(self, errors, kill):
        stop = errors and {"errors": errors}
        self.attempt(lambda: lpdec.simulate(self.out, stop=stop, trust=True, quiet=True), kill)

    @rule(kill=KILLS)
    def time(self, kill):
        self.attempt(lambda: lpdec.time_results(self.out, seconds=0.01, trust=True), kill)

    @rule(what=st.sampled_from(["source", "data", "comment"]))
    def edit(self, what):
        self.bias += what == "source"
        self.weight += 10 * (what == "data")
        self.comment += "#" * (what == "comment")
        self.may_be_refused = True
        self.home.mkdir(exist_ok=True)
        (self.home / "mine.py").write_text(SOURCE.format(bias=self.bias / 4) + self.comment)
        (self.home / "weight.txt").write_text(str(self.weight / 40))

    @rule()
    def share(self):
        """The receiver gets the plug-in, the manifest and an up-to-date summary."""
        assert cli("report", self.out).exit_code == 0
        left_out = shutil.ignore_patterns("frames", "totals", "runtimes.json")
        self.home = shutil.copytree(self.home, next(self.homes), ignore=left_out)

    def results_in(self, folder):
        """Each result, once it is known to be that of a fresh run of one decoder."""
        found, versions = set(), [None, *np.arange(self.bias + self.weight // 10 + 1) / 4]
        for _, rows in lpdec.load_results(folder).query("frames > 0").groupby("decoder"):

            def fits(threshold, row):
                errors = fresh_errors(threshold, row.ebn0_db)[: row.frames]
                return (row.frame_errors, row.bit_errors) == ((errors > 0).sum(), errors.sum())

            fitting = [x for x in versions if all(fits(x, row) for row in rows.itertuples())]
            assert fitting, f"no one decoder gives these rows:\n{rows}"
            found |= {(x, row.ebn0_db, row.frames) for x in fitting for row in rows.itertuples()}
        return found

    @invariant()
    def nothing_is_lost_or_mixed(self):
        now = self.results_in(self.out)
        for aside in self.out.glob("replaced/*/summary.csv"):
            now |= self.results_in(aside.parent)
        for *point, frames in self.seen:
            assert any(list(x[:2]) == point and x[2] >= frames for x in now)
        self.seen |= {x for x in now if x[2] > 40}  # fewer frames may fit two decoders


# A run that is killed tries to write a last summary from a thread, which is killed too.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning"),
]
TestSequences = Folder.TestCase
# Shrinking a failure would take many minutes.
TestSequences.settings = settings(max_examples=15, stateful_step_count=12, phases=[Phase.generate])
