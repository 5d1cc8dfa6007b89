"""The spec of an experiment: read, checked, frozen."""

from lpdec.experiment.reader import read_spec
from lpdec.experiment.spec import Curve, Spec
from lpdec.statistics.stopping import Stop

__all__ = ["Curve", "Spec", "Stop", "read_spec"]
