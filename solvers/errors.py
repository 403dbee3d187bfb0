"""The ways in which a solve fails. A failed solve loads nothing into the model."""


class NoSolutionError(RuntimeError):
    """The problem was well formed, but no solution was found."""


class InfeasibleError(NoSolutionError):
    """No point near the solver's path meets all the constraints."""


class UnboundedError(NoSolutionError):
    """The objective improves without limit."""


class NotConvergedError(NoSolutionError):
    """The solver stopped before it reached an answer."""


class UnsupportedModelError(ValueError):
    """The model is not a smooth continuous problem, or a back end or option asked for is not available."""
