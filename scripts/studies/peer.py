"""Times supermihi/lpdec, in that project's interpreter, where `lpdec` means that project."""

import json
import sys
import time
from importlib import import_module
from typing import Any

import numpy as np


def set_up(kind: str, parity_check: Any, settings: dict[str, Any]) -> Any:
    """Its adaptive LP decoder with redundant-check cuts, or its branch and cut, on GLPK."""
    code = import_module("lpdec.codes").BinaryLinearBlockCode(
        parityCheckMatrix=parity_check.astype(int), name="code"
    )
    adaptive = import_module("lpdec.decoders.adaptivelp_glpk").AdaptiveLPDecoder
    if kind == "ACG":
        return adaptive(code, maxRPCrounds=-1, **settings)
    branch_and_cut = import_module("lpdec.decoders.branchcut").BranchAndCutDecoder
    return branch_and_cut(code, name="ML", lpClass=adaptive, **settings)


def main(kind: str, settings: str, path: str) -> None:
    """Print the microseconds per frame, and the number of errors."""
    with np.load(path) as stored:
        decoder = set_up(kind, stored["parity_check"], json.loads(settings))
        frames = list(zip(stored["llr"], stored["sent"], strict=True))
    spent = errors = 0
    for llr, sent in frames:
        started = time.perf_counter_ns()
        solution = decoder.decode(llr)
        spent += time.perf_counter_ns() - started
        errors += bool(np.abs(np.asarray(solution) - sent).max() > 1e-4)
    print(json.dumps([spent / 1000 / len(frames), errors]))


if __name__ == "__main__":
    main(*sys.argv[1:])
