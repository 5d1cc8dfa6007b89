"""Min-sum in fixed point, bit for bit against the rules in the manual."""

import numpy as np
import pytest
from helpers import noisy_frames
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdec

CODES = [lpdec.load_code(name) for name in ("Array(11,3)", "BCH(15,7)")]


def plain_min_sum(code, llr, bits, step, scale, offset, schedule, iterations):
    """Return the last beliefs of one frame, and its iterations."""
    most, limit = 2 ** (bits - 1) - 1, 2 ** (bits + 1) - 1
    channel = np.clip(np.rint(llr / step), -most, most).astype(int)
    belief, checks = channel.copy(), code.checks.lists()
    messages = [np.zeros(len(check), int) for check in checks]
    for iteration in range(1, iterations + 1):
        after = belief if schedule == "layered" else channel.copy()
        for check, message in zip(checks, messages, strict=True):
            x = np.clip(belief[check] - message, -limit, limit)
            for i in range(len(check)):
                others = np.delete(x, i)
                scaled = (abs(others).min() * round(256 * scale) + 128) // 256
                message[i] = np.sign(others).prod() * np.clip(
                    scaled - round(offset / step), 0, most
                )
            before = x if schedule == "layered" else after[check]
            after[check] = np.clip(before + message, -limit, limit)
        belief = after
        if belief.all() and not (code.parity_check @ (belief < 0) % 2).any():
            return belief, iteration
    return belief, iterations


@settings(max_examples=30)
@given(
    code=st.sampled_from(CODES),
    bits=st.sampled_from([2, 4, 6, 7, 14]),
    reach=st.sampled_from([2, 16]),
    scale=st.sampled_from([1, 0.825, 0.5]),
    steps=st.sampled_from([0, 1, 3]),
    schedule=st.sampled_from(["layered", "flooding"]),
)
def test_the_beliefs_are_those_of_a_plain_implementation(code, bits, reach, scale, steps, schedule):
    step = reach / 2 ** (bits - 1)
    options = {"bits": bits, "step": step, "scale": scale, "offset": steps * step}
    options |= {"schedule": schedule, "iterations": 4}
    _, frames = noisy_frames(code, 2.5, 150)  # more than there are lanes
    frames[-1] = np.rint(frames[-1] / step * 2) * step / 2  # many halves, to be rounded
    frames[-2, :3] *= np.inf
    decoder = lpdec.make_decoder("BP", code, rule="min-sum", **options)
    out, state = decoder.decode(frames), decoder.core.parts.state
    for index in (0, 70, 147, 148, 149):
        belief, iterations = plain_min_sum(code, frames[index], **options)
        assert out.counters["iterations"][index] == iterations
        assert (out.words[index] == (belief < 0)).all() or out.ml_certified[index]
        alone = decoder.decode(frames[index])
        assert (state.sums[:: state.width][: code.n] == belief).all()
        assert (alone.words == out.words[index]).all()


def test_with_fine_steps_it_decodes_as_floating_point_does():
    sent, llr = noisy_frames(CODES[0], 3, 2000)
    options = {"rule": "min-sum", "schedule": "layered", "scale": 0.75, "iterations": 10}
    fixed, floating = (
        (lpdec.make_decoder("BP", CODES[0], **options, **more).decode(llr).words != sent).any(
            axis=1
        )
        for more in ({"bits": 14, "step": 2**-8}, {})
    )
    assert floating.sum() > 100 and (fixed != floating).sum() < 0.05 * floating.sum()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bits": 6}, "goes with 'rule: min-sum'"),
        ({"rule": "min-sum", "bits": 1}, "from 2 to 14"),
        ({"rule": "min-sum", "step": 1}, "goes with 'bits'"),
        ({"rule": "min-sum", "bits": 6, "offset": 0.4}, "multiple of the step 0.5, such as 0.5"),
    ],
)
def test_options_that_do_not_fit(options, cause):
    with pytest.raises(lpdec.InputError, match=cause):
        lpdec.make_decoder("BP", CODES[1], **options)
