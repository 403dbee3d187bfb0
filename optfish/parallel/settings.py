"""Where tasks run."""

from optfish.model import values as v
from optfish.model.settings import Settings, option


class WorkerSettings(Settings, topic="Running"):
    jobs: int | None = option("local worker processes (default: one for each core)", v.whole(1, 1024))
    scheduler: str | None = option("the address of a Dask scheduler to use in their place")
