"""Fault injection for file systems, in real guests.

`run` launches a campaign, `explore` searches for crash bugs, and `open` reads results. Each gives a
`Results`.
"""

from rotlab._core import version as __version__
from rotlab.comparison import Change, Comparison, compare
from rotlab.errors import Error, HarnessError, InputError, NothingToTest
from rotlab.explanation import Explanation, Happening, explain
from rotlab.exploring import explore, reproduce
from rotlab.finding import Finding
from rotlab.matrix import Matrix
from rotlab.planning import Cell, Plan, plan
from rotlab.probabilities import Probabilities, Probability
from rotlab.replaying import Replay, replay
from rotlab.results import Results, open
from rotlab.risks import Estimate, LayoutRisk, Risk, risk
from rotlab.running import merge, resume, run
from rotlab.trial import Trial
from rotlab.versions import KernelAnswer, Package, Retest, kernels, retest

__all__ = [
    "Cell",
    "Change",
    "Comparison",
    "Error",
    "Estimate",
    "Explanation",
    "Finding",
    "Happening",
    "HarnessError",
    "InputError",
    "KernelAnswer",
    "LayoutRisk",
    "Matrix",
    "NothingToTest",
    "Package",
    "Plan",
    "Probabilities",
    "Probability",
    "Replay",
    "Results",
    "Retest",
    "Risk",
    "Trial",
    "__version__",
    "compare",
    "explain",
    "explore",
    "kernels",
    "merge",
    "open",
    "plan",
    "replay",
    "reproduce",
    "resume",
    "retest",
    "risk",
    "run",
]
