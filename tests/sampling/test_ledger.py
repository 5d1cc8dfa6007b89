"""Many batches in a ledger, against the same batches one by one."""

import numpy as np
import pytest

import lpdec
from lpdec.channels.catalog import Axis
from lpdec.sampling.ledger import CAPACITY, Ledger
from lpdec.sampling.link import Link
from lpdec.statistics.totals import COUNTER


def link_of(decoder):
    link = Link(lpdec.make_decoder(decoder, "BCH[15,7]"))
    link.tune(Axis(), 4.0, 1, None)
    return link


@pytest.mark.parametrize("decoder", ["C", "BP"])
def test_it_holds_the_columns_of_its_batches(decoder):
    link, ledger = link_of(decoder), Ledger()
    ledger.clear(7)
    assert link.fill(ledger, 10**9, np.inf) is None and ledger.frames == CAPACITY
    columns, size = ledger.columns(), link.batch.capacity
    assert ledger.errors == columns["frame_error"].sum() > 0
    for at in range(0, CAPACITY, size):
        link.transmit(7 + at, size)
        alone, _ = link.decode(7 + at, size)
        assert alone.keys() == columns.keys()
        for name in alone.keys() - {"time_ns"}:
            assert (alone[name] == columns[name][at : at + size]).all(), name


def test_it_ends_with_the_batch_that_has_enough_errors():
    link, ledger = link_of("C"), Ledger()
    link.fill(ledger, 10**9, 1)
    assert ledger.frames == link.batch.capacity


def test_a_counter_is_unknown_in_the_batches_that_lack_it():
    def factory(code):
        frames = iter(range(10**9))
        return lambda llr: (llr < 0, {"odd": 5} if next(frames) == 2049 else {})

    link, ledger = link_of(factory), Ledger()
    link.fill(ledger, 4100, np.inf)
    expected = [np.nan] * 2049 + [5] + [np.nan] * 2050
    assert np.array_equal(ledger.columns()[COUNTER + "odd"], expected, equal_nan=True)
