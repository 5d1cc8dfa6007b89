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
CHASE = (
    'Chase, "A Class of Algorithms for Decoding Block Codes with Channel Measurement Information", '
    f"{_IT}, 1972"
)
JIANG = (
    'Jiang and Narayanan, "Iterative Soft-Input Soft-Output Decoding of Reed-Solomon Codes by '
    f'Adapting the Parity-Check Matrix", {_IT}, 2006'
)
HEHN = (
    'Hehn, Huber, Laendner and Milenkovic, "Multiple-Bases Belief-Propagation for Decoding of '
    'Short Block Codes", ISIT 2007'
)
HALFORD = f'Halford and Chugg, "Random Redundant Iterative Soft-In Soft-Out Decoding", {_COM}, 2008'
DUFFY = (
    'Duffy, Li and Medard, "Capacity-Achieving Guessing Random Additive Noise Decoding", '
    f"{_IT}, 2019"
)
DUFFY_ORDERED = (
    'Duffy, An and Medard, "Ordered Reliability Bits Guessing Random Additive Noise Decoding", '
    "IEEE Trans. Signal Process., 2022"
)
SOLOMON = 'Solomon, Duffy and Medard, "Soft Maximum Likelihood Decoding using GRAND", ICC 2020'
MA = 'Ma, "Guessing What, Noise or Codeword?", ITW 2024'
ZHENG = (
    'Zheng and Ma, "A Universal List Decoding Algorithm with Application to Decoding of Polar '
    'Codes", 2024'
)
ARIKAN = (
    'Arikan, "Channel Polarization: A Method for Constructing Capacity-Achieving Codes for '
    f'Symmetric Binary-Input Memoryless Channels", {_IT}, 2009'
)
TAL = f'Tal and Vardy, "List Decoding of Polar Codes", {_IT}, 2015'
BALATSOUKAS = (
    'Balatsoukas-Stimming, Bastani Parizi and Burg, "LLR-Based Successive Cancellation List '
    'Decoding of Polar Codes", IEEE Trans. Signal Process., 2015'
)
