"""The reader of failed rows, against pandas."""

import numpy as np
import pandas as pd
import pytest

from lpdec.results import failures


@pytest.mark.parametrize("rows", [0, 1, 8, 11])
@pytest.mark.parametrize("label", ["C", 'say "a, b"', "#1", "Décodé…", "two\nlines"])
def test_it_reads_what_pandas_wrote_in_pieces(tmp_path, monkeypatch, rows, label):
    monkeypatch.setattr(failures, "_ROWS_AT_ONCE", 4)
    frames = 10**15 + np.arange(rows)
    table = pd.DataFrame({"decoder": label, "frame": frames, "bit_errors": frames % 3})
    table = table.assign(unknown=np.nan, weight=1e-200 * frames)
    table.to_csv(path := tmp_path / "frames.csv", index=False)
    failed = table[table.bit_errors > 0]
    found = failures.failed_rows(path, "bit_errors", ["weight", "absent"])
    assert {x: y.tolist() for x, y in found.items()} == failed[list(found)].to_dict("list")
    assert list(found) == ["bit_errors", "weight"]
    expected = [failed.frame.tolist(), failed.bit_errors.tolist()]
    assert failures.failed_frames(path, "bit_errors").tolist() == expected
