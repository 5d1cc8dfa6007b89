"""The list of the built-in decoders. A new one is a file in its family's folder, and a line here.

A decoder's `Definition` stands at the top of its file. Importing that file loads the compiler,
which would add half a second to every command. So the definition is evaluated alone, and may use
only the names of the module `definition`.
"""

import re
from dataclasses import replace
from pathlib import Path

from lpdec.decoders import definition
from lpdec.decoders.definition import Definition

# Each decoder's name, with the file and the name of its definition.
_PLACES = {
    "NSA": "cutting_planes.nsa:NSA",
    "A": "cutting_planes.diversity:DECODER_A",
    "B": "cutting_planes.branch:DECODER_B",
    "C": "cutting_planes.nsa:DECODER_C",
    "ML": "search.ml:ML",
    "LP": "cutting_planes.feldman:LP",
    "LP-compact": "cutting_planes.feldman:LP_COMPACT",
    "ALP": "cutting_planes.nsa:ALP",
    "ALP-MIP": "cutting_planes.mip:ALP_MIP",
    "NSA-diversity": "cutting_planes.diversity:NSA_DIVERSITY",
    "ALP-diversity": "cutting_planes.diversity:ALP_DIVERSITY",
    "NSA-branch": "cutting_planes.branch:NSA_BRANCH",
    "ACG": "cutting_planes.nsa:ACG",
    "OSD": "search.osd:OSD",
    "BP": "iterative.bp:BP",
    "ADMM": "iterative.admm:ADMM",
    "mRRD": "iterative.mrrd:MRRD",
    "BM": "algebraic.bm:BM",
    "Chase": "algebraic.chase:CHASE",
    "ABP": "iterative.abp:ABP",
    "MBBP": "iterative.mbbp:MBBP",
    "RRD": "iterative.rrd:RRD",
    "GRAND": "guessing.grand:GRAND",
    "ORBGRAND": "guessing.orbgrand:ORBGRAND",
    "SGRAND": "guessing.by_likelihood:SGRAND",
    "GCD": "guessing.by_likelihood:GCD",
    "SC": "polar.sc:SC",
    "SCL": "polar.scl:SCL",
    "cascade": "composed.cascade:CASCADE",
    "best": "composed.best:BEST",
    "ensemble": "composed.best:ENSEMBLE",
}


def _defined_at(place: str) -> Definition:
    module, name = place.split(":")
    source = (
        Path(__file__).parent.joinpath(*module.split(".")).with_suffix(".py").read_text("utf-8")
    )
    (expression,) = re.findall(rf"^{name} = (Definition\(.*?^\))", source, re.M | re.S)
    return replace(eval(expression, vars(definition)), module=f"lpdec.decoders.{module}")


DECODERS = {name: _defined_at(place) for name, place in _PLACES.items()}
