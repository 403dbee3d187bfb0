import io
import sys
import threading

from optfish.cli import waiting
from optfish.parallel.progress import counting, is_counting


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
    asked = threading.Event()
    monkeypatch.setattr(waiting, "PATIENCE", 0.05)
    monkeypatch.setattr(waiting.progress, "is_counting", lambda: asked.set() or is_counting())
    with counting(3, "stocks"), waiting.showing_time("batch"):
        assert asked.wait(600)
    assert "still working" not in capsys.readouterr().err


def test_a_slow_command_says_that_it_is_working(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0.05)
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    with waiting.showing_time("advise"):
        assert screen.flushed.wait(600)
    assert "advise is still working" in screen.getvalue()
