"""The cache never gives a kernel another's code, and the mode that checks bounds finds overruns."""

import os
import subprocess
import sys

import pytest

FACTORY = """
from lpdec.jit import kernel, portable

def adder(step):
    @portable
    def helper(x):
        return x + step

    @kernel
    def inner(x):
        return helper(x)

    return kernel(lambda x: inner(x))
"""
HELPERS = """
from lpdec.jit import Record, inline
STEP = 1

@inline
def scaled(x):
    return 10 * x

class Pair(Record):
    first: int
    second: int

    def pick(self):
        return self.first
"""
MAIN = """
import helpers
from lpdec.jit import kernel

@kernel
def run(pair):
    return helpers.scaled(pair.pick()) + helpers.STEP + 0

pair = helpers.Pair()
pair.first, pair.second = 2, 3
print(run(pair), sum(run.stats.cache_hits.values()))
"""
OVERRUNS = """
import numpy as np
from lpdec.arrays import FloatRows, Floats
from lpdec.jit import Record, kernel, lanes
from lpdec.jit.machine import copy

class Arrays(Record):
    values: Floats
    rows: FloatRows

@kernel
def reach(x, way, at):
    if way == 0: x.values[0] = x.values[at]
    if way == 1: x.values[at] = 1.0
    if way == 2: x.rows[at][0] = 1.0
    if way == 3: x.rows[0][at] = 1.0
    if way == 4: lanes.store(x.values, 0, lanes.load16(x.values, at - 15))
    if way == 5: copy(x.values, 0, x.rows[1], 0, at + 1)

x = Arrays()
x.values, x.rows = np.zeros(20), np.zeros((20, 20))
for way in range(6):
    reach(x, way, 19)
    for at in (20, -2):
        try:
            reach(x, way, at)
        except IndexError as error:
            print(error)
"""


@pytest.fixture
def output(tmp_path):
    def run(program, **variables):
        (tmp_path / "program.py").write_text(program)
        variables |= {"LPDEC_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.check_output(command, env=os.environ | variables, text=True).strip()

    return run


def test_kernels_of_one_factory_stay_apart_in_any_order(output):
    for steps in ([1], [2], [1, 2, 3], [2, 1]):
        assert output(f"{FACTORY}\nprint([adder(x)(0) for x in {steps}])") == str(steps)


def test_an_edit_outside_the_package_is_compiled(output, tmp_path):
    (tmp_path / "helpers.py").write_text(helpers := HELPERS)
    assert [output(MAIN), output(MAIN)] == ["21 0", "21 1"]
    assert output(MAIN.replace("+ 0", "+ 5")) == "26 0"
    for old, new, expected in [
        ("STEP = 1", "STEP = 4", "24 0"),
        ("10 * x", "100 * x", "204 0"),
        ("return self.first", "return self.second", "304 0"),
        ("first: int\n    second: int", "second: int\n    first: int", "304 0"),
    ]:
        (tmp_path / "helpers.py").write_text(helpers := helpers.replace(old, new))
        assert output(MAIN) == expected


def test_every_kind_of_overrun_is_caught(output):
    caught = output(OVERRUNS, LPDEC_CHECK_BOUNDS="1").splitlines()
    assert caught == ["__main__.reach reaches outside an array"] * 12
