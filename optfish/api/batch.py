"""Assessing, or advising on, every stock in a long file."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.advice.mixed_result import MixedAdvice
from optfish.api.advising import advise_study
from optfish.api.command import command
from optfish.api.fitting import assess_study, fit_settings
from optfish.api.options import AssessOptions, BatchKeywords, Renewing
from optfish.api.reading import Data
from optfish.api.study import Study
from optfish.assessment.result import HEADLINE
from optfish.files.export import EXTENSIONS
from optfish.files.series.reader import count_stocks, stock_tables
from optfish.files.settings import FileSettings
from optfish.files.table import Table
from optfish.files.writing import check_output
from optfish.model.errors import InputError
from optfish.model.version import __version__
from optfish.output.result import Result, Section, plain
from optfish.parallel.executor import WorkerLostError
from optfish.parallel.journal import Journal
from optfish.parallel.settings import WorkerSettings
from optfish.parallel.tasks import run_tasks
from optfish.solvers import NoSolutionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ASSESSMENT_COLUMNS = [
    *HEADLINE,
    "objective",
    "verdict",
    "warnings",
    *(f"{name}_{end}" for name in HEADLINE for end in ("low", "high")),
    "backend",
    "decided_by_data",
]
ADVICE_COLUMNS = ["year", "quota", "effort", "plan", "catch_change", "reason_for_quota"]
_HOW_TO_RUN = (*WorkerSettings.options, "timeout", "out")
_ROWS_SHOWN = 30


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Result):
    """`status` is ok, refused (the data cannot be used) or failed (no solution, a crash or a time-out)."""

    table: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"stocks": self.table}

    def plot(self) -> "Figure":
        from optfish.assessment.plots import plot_stocks

        return plot_stocks(self.table)

    def _sections(self) -> list[Section]:
        table = self.table.replace({"status": {"ok": "done"}, "verdict": {"ok": "passed"}})  # "ok" reads as the stock
        counts, verdicts = (
            ", ".join(f"{n} {name}" for name, n in table[key].value_counts().items()) for key in ("status", "verdict")
        )
        shown = [
            name
            for name in ("status", "verdict", "msy", "b_over_bmsy", "f_over_fmsy", "quota", "effort")
            if name in table
        ]
        reasons = table.reason[table.status != "done"].value_counts().head(5)
        return [
            f"{len(table)} stocks: {counts}." + (f" The fits' checks: {verdicts}." if verdicts else ""),
            table[shown]
            .head(_ROWS_SHOWN)
            .astype(object)
            .where(table.notna(), "-")
            .rename(columns={"verdict": "checks"}),
            f"The first {_ROWS_SHOWN} are shown; `out` writes them all." if len(table) > _ROWS_SHOWN else "",
            "\n".join(f"- {count} with no result: {reason}" for reason, count in reasons.items()),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {"stocks": self.table}


@command(BatchKeywords)
def batch(study: Study) -> Batch:
    """A row for every stock. With `out`, the table is written there, and an interrupted run resumes."""
    out, advising = study.options.get("out"), study.options.get("advise")
    if not advising:
        study.refuse(
            [name for name in Renewing.options if name not in AssessOptions.options] + ["plan"], "`advise` is not set"
        )
    if one_stock := [name for name in ("stock", "lengths", "parameters", "base_year") if name in study.options]:
        raise InputError(f"The scenario's `{one_stock[0]}` is for one stock, and cannot serve a batch.")
    fit_settings(study)  # a fault in the options is the run's, not each stock's
    table, column = study.table, study.options.get("stock_column")
    total = count_stocks(table, column)
    shared = {name: value for name, value in study.options.items() if name not in (*_HOW_TO_RUN, *FileSettings.options)}
    journal = None
    if out is not None:
        check_output(out, extensions=EXTENSIONS)
        journal = Journal(f"{os.fspath(out)}.partial", _fingerprint(study, shared))
    rows = {row["stock"]: row for row in journal.rows} if journal else {}

    order: list[str] = []

    def unfinished() -> Any:
        for name, own in stock_tables(table, column):
            order.append(name)
            if name not in rows:
                yield name, own

    pool = study.settings(WorkerSettings).given | {"timeout": study.options.get("timeout", BatchKeywords.timeout)}
    for (name, _), future in run_tasks(partial(stock_row, shared), unfinished(), total - len(rows), "stocks", **pool):
        if (error := future.exception()) is None:
            rows[name] = {"stock": name} | future.result()
        else:
            reason = str(error) if isinstance(error, WorkerLostError) else f"Unexpected {type(error).__name__}: {error}"
            rows[name] = {"stock": name, "status": "failed", "reason": reason}
        if journal:
            journal.add(rows[name])

    columns = ["stock", "status", "reason", *ASSESSMENT_COLUMNS, *(ADVICE_COLUMNS if advising else [])]
    frame = pd.DataFrame([rows[name] for name in order], columns=columns).set_index("stock")
    result = Batch(frame.astype({"year": "Int64"}) if "year" in frame else frame)
    if out is not None and journal:
        result.export(out)
        journal.remove()
    return result


def stock_row(options: Mapping[str, Any], named: tuple[str, Table]) -> dict[str, Any]:
    """What a worker does with one stock."""
    study = Study(options, data=Data(named[1]), may_use_workers=False)
    try:
        advice = advise_study(study) if options.get("advise") else None
        assert not isinstance(advice, MixedAdvice)  # `batch` takes no fleets
        assessment = advice.assessment if advice else assess_study(study)
    except InputError as error:
        return {"status": "refused", "reason": " ".join(error.problems)}
    except NoSolutionError as error:
        return {"status": "failed", "reason": str(error)}
    row: dict[str, Any] = {"status": "ok", "reason": ""}
    if assessment:
        row |= {name: getattr(assessment, name) for name in (*HEADLINE, "objective", "verdict", "decided_by_data")}
        row["backend"] = assessment.fit.solver["backend"]
        for name in {*HEADLINE} & {*assessment.intervals}:
            row[f"{name}_low"], row[f"{name}_high"] = assessment.intervals[name]
    if advice:
        row |= {name: getattr(advice, name.removesuffix("_for_quota")) for name in ADVICE_COLUMNS}
    row["warnings"] = " | ".join(warning for result in (assessment, advice) if result for warning in result.warnings)
    return plain(row)


def _fingerprint(study: Study, options: Mapping[str, Any]) -> str:
    digest = hashlib.sha256(
        json.dumps([__version__, options, study.settings(FileSettings).given], sort_keys=True, default=str).encode()
    )
    for column in study.table.columns:
        digest.update(repr((column, study.table.written(column))).encode())
    return digest.hexdigest()
