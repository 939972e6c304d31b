"""The ways in which rotlab itself fails. A guest that crashes is a result, and never one of these."""


class Error(Exception):
    """The base of rotlab's exceptions."""


class InputError(Error, ValueError):
    """A campaign, a database or an argument is wrong."""


class NothingToTest(InputError):
    """A run has ended, and an experiment, a `path:` or a target of a search had nothing to test."""


class HarnessError(Error, RuntimeError):
    """The infrastructure failed: QEMU is missing, the guest image cannot be built, or the like."""
