import time

from optfish.cli import waiting
from optfish.parallel.progress import counting


def test_a_slow_command_says_that_it_is_working_unless_a_count_does(monkeypatch, capsys):
    with waiting.showing_time("advise"):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(waiting, "PATIENCE", 0.05)
    with counting(3, "stocks"), waiting.showing_time("batch"):
        time.sleep(0.2)
    assert "still working" not in capsys.readouterr().err
    with waiting.showing_time("advise"):
        shown, deadline = "", time.monotonic() + 10
        while not shown and time.monotonic() < deadline:
            shown = capsys.readouterr().err
    assert "advise is still working" in shown
