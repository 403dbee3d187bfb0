"""An office that follows a deep cut is not told that its data look mistyped."""

import pandas as pd

import optfish


def with_years(frame, *rows):
    last = frame.iloc[-1, 0]
    added = pd.DataFrame([(last + 1 + i, *row) for i, row in enumerate(rows)], columns=frame.columns)
    return pd.concat([frame, added], ignore_index=True)


def checks(advice):
    return {finding.check for finding in advice.findings}


def test_a_last_catch_that_follows_the_quota_is_not_odd(kapenta_frame):
    data = with_years(kapenta_frame, (5000, 36_000))
    assert "odd_last_catch" not in checks(optfish.advise(data, previous={"year": 2010, "quota": 5100}, horizon=5))
    assert "odd_last_catch" in checks(optfish.advise(data, previous={"year": 2010, "quota": 15_500}, horizon=5))


def test_a_cut_to_a_monitoring_catch_is_no_slip_of_units_in_later_years(kapenta_frame):
    assert "units" not in checks(optfish.assess(with_years(kapenta_frame, (50, 400), (60, 420), (70, 430))))
    assert "units" in checks(optfish.assess(with_years(kapenta_frame, (19.5, 150_000))))
