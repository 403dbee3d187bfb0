"""Work in other processes, which can be stopped at any moment while the page goes on answering."""

import multiprocessing
import os
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_MOST_WORKERS = 3  # a second starts only when one tab would have to wait for another
_SPARE_SECONDS = 120  # after which an idle worker ends, unless it is the last
_GRACE_SECONDS = 1.0  # for a cancelled task to end by itself, which keeps the worker's fits
_CRASHED = {"problems": ["The work ended without a result, perhaps for lack of memory."], "may_retry": True}


@dataclass(eq=False)
class Task:
    """`name` and `subject` go to the worker. An `outcome` with `problems` is a refusal."""

    owner: str
    name: str
    subject: Any
    stage: str = "Starting"
    outcome: dict[str, Any] | None = None
    ended: bool = False
    unwanted: bool = False
    end_by: float = float("inf")
    news: threading.Condition = field(default_factory=threading.Condition)

    def tell(self, **changes: Any) -> None:
        with self.news:
            vars(self).update(changes)
            self.news.notify_all()

    def drop(self) -> None:
        """It ends at its next stage."""
        self.tell(unwanted=True)

    def cancel(self) -> None:
        self.tell(unwanted=True, end_by=time.monotonic() + _GRACE_SECONDS)

    def wait(self, seconds: float | None = None, stage: str | None = None) -> None:
        """Until it ends, or has left that `stage`."""
        with self.news:
            self.news.wait_for(lambda: self.ended or self.unwanted or stage not in (None, self.stage), seconds)


class Workers:
    def __init__(self, folder: Path) -> None:
        # A killed worker leaves a lock of Pyomo's, which Python's tracker removes, and need not tell the user of.
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
        self.folder = folder
        self._changed = threading.Condition()
        self._closed = False
        self._all: list[_Worker] = []
        self._add(aside=False)  # its imports take seconds, which pass while the user finds a file

    def submit(self, task: Task, aside: bool = False) -> Task:
        """Work that is set `aside` has one worker of its own, for all tabs."""
        with self._changed:
            able = [worker for worker in self._all if worker.aside == aside]
            # A tab keeps to the worker that holds its fit, unless that is busy for another.
            free = [worker for worker in able if all(each.owner == task.owner for each in worker.tasks)]
            if free:
                worker = max(free, key=lambda worker: (len(worker.tasks), worker.last_served.get(task.owner, 0)))
            elif len(able) < (1 if aside else _MOST_WORKERS):
                worker = self._add(aside)
            else:
                worker = min(able, key=lambda worker: len(worker.tasks))
            worker.tasks.append(task)
            worker.last_served[task.owner] = time.monotonic()
            self._changed.notify_all()
        return task

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for worker in self._all:
                worker.kill()

    def _add(self, aside: bool) -> "_Worker":
        self._all.append(worker := _Worker(self.folder, aside))
        threading.Thread(target=self._attend, args=[worker], daemon=True).start()
        return worker

    def _attend(self, worker: "_Worker") -> None:
        while True:
            with self._changed:
                while not self._changed.wait_for(lambda: worker.tasks, _SPARE_SECONDS):
                    if worker.aside or sum(not other.aside for other in self._all) > 1:
                        self._all.remove(worker)
                        return worker.kill()
                if not (worker.process.is_alive() or self._closed):
                    worker.restart()
            task = worker.tasks[0]
            outcome = None if task.unwanted else worker.run(task)
            with self._changed:
                worker.tasks.popleft()
                if not (worker.process.is_alive() or self._closed):
                    worker.restart()
            task.tell(outcome=outcome, ended=True)


class _Worker:
    def __init__(self, folder: Path, aside: bool) -> None:
        self.aside = aside
        self.tasks: deque[Task] = deque()  # the first is running
        self.last_served: dict[str, float] = {}
        self._folder = folder
        self.restart()

    def restart(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=(theirs, self._folder, self.aside), name="optfish worker")
        self.process.start()
        theirs.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.join()

    def run(self, task: Task) -> dict[str, Any] | None:
        with suppress(EOFError, OSError):
            self._pipe.send((task.name, task.subject))
            asked_to_stop = False
            while time.monotonic() < task.end_by:
                if task.unwanted and not asked_to_stop:
                    self._pipe.send(None)
                    asked_to_stop = True
                if self._pipe.poll(0.05):
                    if not isinstance(message := self._pipe.recv(), str):
                        return message
                    task.tell(stage=message)
        self.kill()
        return None if task.unwanted else _CRASHED


def _work(pipe: Any, folder: Path, aside: bool) -> None:
    """The imports are here so that the server's own process stays small."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then ends this process
    if aside and hasattr(os, "nice"):
        os.nice(5)
    from optfish.parallel.process import tune_process

    tune_process()
    from optfish.web.work import answer_tasks

    with suppress(EOFError, ConnectionError):  # the server has gone
        answer_tasks(pipe, folder)
