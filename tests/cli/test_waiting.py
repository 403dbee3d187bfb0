import io
import sys
import threading
import time

from optfish.cli import waiting
from optfish.parallel.progress import counting


class Screen(io.StringIO):
    """Not capsys, whose reading can lose what another thread writes meanwhile."""

    def __init__(self):
        super().__init__()
        self.flushed = threading.Event()

    def flush(self):
        self.flushed.set()


def test_a_quick_command_says_nothing(capsys):
    with waiting.showing_time("advise"):
        pass
    assert capsys.readouterr().err == ""


def test_a_count_of_tasks_is_sign_enough(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "PATIENCE", 0.05)
    with counting(3, "stocks"), waiting.showing_time("batch"):
        time.sleep(0.2)
    assert "still working" not in capsys.readouterr().err


def test_a_slow_command_says_that_it_is_working(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0.05)
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    with waiting.showing_time("advise"):
        assert screen.flushed.wait(60)
    assert "advise is still working" in screen.getvalue()
