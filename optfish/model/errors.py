"""The error for bad input. Errors for a problem with no solution are in optfish.solvers."""


class InputError(ValueError):
    """Input that cannot be used. `problems` holds every cause found, one sentence each."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n  - ".join([f"{len(self.problems)} problems:", *self.problems])
