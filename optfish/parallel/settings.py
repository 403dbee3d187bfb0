"""Where tasks run."""

from optfish.model import values as v
from optfish.model.settings import Settings, option

NOT_EMPLOYMENT = "It counts the computer's processes. For employment, give `jobs_per_effort`."


def _processes(value: object) -> int:
    try:
        return int(v.whole(1, 1024).check(value))
    except ValueError as fault:
        raise ValueError(f"{fault} {NOT_EMPLOYMENT}") from None


class WorkerSettings(Settings, topic="Running"):
    jobs: int | None = option("local worker processes (default: one for each core)", v.Kind(_processes, "number"))
    scheduler: str | None = option("the address of a Dask scheduler to use in their place")
