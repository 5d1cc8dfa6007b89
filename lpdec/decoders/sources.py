"""The publications that the built-in decoders come from."""

_IT, _COM = "IEEE Trans. Inf. Theory", "IEEE Trans. Commun."

YUFIT = (
    f'Yufit, Lifshitz and Be\'ery, "Efficient Linear Programming Decoding of HDPC Codes", {_COM}, '
    "2011"
)
TANATMIS = (
    'Tanatmis et al., "A Separation Algorithm for Improved LP-Decoding of Linear Block Codes", '
    "arXiv 0812.2559"
)
FELDMAN = (
    'Feldman, Wainwright and Karger, "Using Linear Programming to Decode Binary Linear Codes", '
    f"{_IT}, 2005"
)
YANG = (
    'Yang, Wang and Feldman, "A New Linear Programming Approach to Decoding Linear Block Codes", '
    f"{_IT}, 2008"
)
TAGHAVI = f'Taghavi and Siegel, "Adaptive Methods for Linear Programming Decoding", {_IT}, 2008'
DRAPER = (
    'Draper, Yedidia and Wang, "ML Decoding via Mixed-Integer Adaptive Linear Programming", '
    "ISIT 2007"
)
ZHANG = (
    'Zhang and Siegel, "Adaptive Cut Generation Algorithm for Improved Linear Programming Decoding '
    'of Binary Linear Codes", arXiv 1105.0703'
)
HELMLING = (
    'Helmling et al., "Efficient Maximum-Likelihood Decoding of Linear Block Codes on Binary '
    'Memoryless Channels", ISIT 2014'
)
FOSSORIER = (
    'Fossorier and Lin, "Soft-Decision Decoding of Linear Block Codes Based on Ordered '
    f'Statistics", {_IT}, 1995'
)
KSCHISCHANG = (
    f'Kschischang, Frey and Loeliger, "Factor Graphs and the Sum-Product Algorithm", {_IT}, 2001'
)
BARMAN = 'Barman et al., "Decomposition Methods for Large Scale LP Decoding", arXiv 1204.0556'
LIU = 'Liu and Draper, "The ADMM Penalized Decoder for LDPC Codes", arXiv 1409.5140'
DIMNIK = f'Dimnik and Be\'ery, "Improved Random Redundant Iterative HDPC Decoding", {_COM}, 2009'
MASSEY = f'Massey, "Shift-Register Synthesis and BCH Decoding", {_IT}, 1969'
