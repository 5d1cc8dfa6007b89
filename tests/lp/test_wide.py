"""The engine that delays its updates, against the one that makes them at once."""

import numpy as np
import pytest
from helpers import noisy_frames, regular_code

import lpdec
from lpdec.lp import limits
from lpdec.lp.wide import WideTableau


@pytest.mark.parametrize("is_tied", [False, True])
@pytest.mark.parametrize(("name", "options"), [("ALP", {}), ("NSA-branch", {"adapt": False})])
def test_delayed_updates_change_no_bit(monkeypatch, name, options, is_tied):
    code = regular_code(260)
    _, llr = noisy_frames(code, 2, 12)
    wide = lpdec.make_decoder(name, code, **options)
    monkeypatch.setattr(limits, "suits_wide_engine", lambda *_: False)
    plain = lpdec.make_decoder(name, code, **options)
    assert [isinstance(x.core.engine, WideTableau) for x in (wide, plain)] == [True, False]
    ours, expected = (x.decode(np.round(llr) if is_tied else llr, soft=True) for x in (wide, plain))
    assert ours.pivots.max() > 200 and not ours.fallback.any()
    for field in ("x", "pivots", "lp_solves", "cuts"):
        assert np.array_equal(getattr(ours, field), getattr(expected, field)), field
