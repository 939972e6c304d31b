"""Fault injection for file systems, in real guests.

`run` launches a campaign, and `open` reads the results of one. Both give a `Results`.
"""

from rotlab._core import version as __version__
from rotlab.errors import Error, HarnessError, InputError
from rotlab.matrix import Matrix
from rotlab.probabilities import Probabilities, Probability
from rotlab.results import Results, open
from rotlab.running import merge, run
from rotlab.trial import Trial

__all__ = [
    "Error",
    "HarnessError",
    "InputError",
    "Matrix",
    "Probabilities",
    "Probability",
    "Results",
    "Trial",
    "__version__",
    "merge",
    "open",
    "run",
]
