"""For mypy alone, against the installed package. An ignore that is not needed fails the check."""

from typing import assert_type

import optfish

advice = optfish.advise("kapenta", max_cut=0.15, growth="fox", supports={"r": [0.2, 0.9]}, min_catch={2012: 500.0})
assert_type(advice, optfish.Advice)
assert_type(advice.quota, float)
assert_type(optfish.compare(optfish.assess(source="kapenta"), risk=0.1).plans["gradual"], optfish.Plan)

optfish.advise("kapenta", max_cutt=0.15)  # type: ignore[call-arg]
optfish.assess("kapenta", max_cut=0.15)  # type: ignore[call-arg]
optfish.advise("kapenta", max_cut="deep")  # type: ignore[arg-type]
optfish.assess("kapenta", dynamics="monthly")  # type: ignore[arg-type]
