"""scripts/check-ml, on a database of its own."""

import json

import pytest
from click.testing import CliRunner

from studies import ml_database

pytestmark = pytest.mark.slow

# The first is Scholl and Helmling's. The second has ten times its errors.
DATABASE = """code,n,k,ebn0_db,fer,frame_errors,frames
"BCH(63,39)",63,39,3,0.007624,100,13116
"BCH[63,39,9]",63,39,3,0.07624,1000,13116
"""


def test_it_names_a_code_that_disagrees_and_goes_on_where_it_stopped(tmp_path):
    (tmp_path / "published").mkdir()
    (tmp_path / "published/ml_database.csv").write_text(DATABASE)
    arguments = [str(tmp_path), "--out", str(tmp_path / "out"), "--workers", "2"]
    first, again = (CliRunner().invoke(ml_database.main, arguments).stdout for _ in range(2))
    assert first.endswith("unsettled: none\ndisagrees: BCH[63,39,9]\n") and again == first
    progress = json.loads((tmp_path / "out/BCH-63-39/progress.json").read_text())
    assert progress["frame_errors"] == 30


def test_undecided_frames_unsettle_a_code_and_widen_the_test(tmp_path):
    case = ml_database.Case("x", "x", 3, 100, 10_000, tmp_path, 600)

    def verdict(sure, possible):
        row = {"frames": 10_000, "ml_fer_lower": sure / 1e4, "ml_fer_upper": possible / 1e4}
        return ml_database.judged(case, row | {"seconds": 1}, 1e-3)["verdict"]

    assert [verdict(90, 108), verdict(90, 109)] == ["agrees", "unsettled"]
    assert [verdict(20, 22), verdict(20, 90)] == ["disagrees", "unsettled"]
