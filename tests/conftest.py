import gc
import sys

import in_process
import pytest
from hypothesis import HealthCheck, settings

# Numba and Matplotlib keep millions of objects, which the collector would walk again and again.
gc.set_threshold(50_000, 20, 100)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


_IN_PROCESS = pytest.MonkeyPatch()
in_process.use(_IN_PROCESS)


@pytest.fixture
def processes():
    """Real workers and a whole timing pass, for a test that is about them."""
    _IN_PROCESS.undo()
    yield
    in_process.use(_IN_PROCESS)


@pytest.fixture(autouse=True)
def own_search_path(monkeypatch):
    """Importing a plug-in adds its folder to the path."""
    monkeypatch.setattr(sys, "path", list(sys.path))
