"""Proves how accurate a randomized program is.

`verify` proves or refutes each claim of a program, `infer` fills each `?`, and `run`
simulates it. In IPython, importing this package also defines the cell magic `%%tamp`.
"""

from importlib import metadata as _metadata

from ._answer import Answer
from ._calls import infer, run, verify
from ._errors import Diagnostic, Error, InputError, SolverError, SourceError
from ._magic import load_ipython_extension, register_if_interactive
from ._proof import Axiom, Concentration, Loop, Obstacle, Witness
from ._result import Result, Results
from ._simulation import Estimate, Simulation

__all__ = [
    "Answer",
    "Axiom",
    "Concentration",
    "Diagnostic",
    "Error",
    "Estimate",
    "InputError",
    "Loop",
    "Obstacle",
    "Result",
    "Results",
    "Simulation",
    "SolverError",
    "SourceError",
    "Witness",
    "infer",
    "load_ipython_extension",
    "run",
    "verify",
]

__version__ = _metadata.version("tamp-verifier")

register_if_interactive()
