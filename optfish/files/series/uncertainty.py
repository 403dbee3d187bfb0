"""CVs, standard errors and the ends of intervals, as the CV of the column that they belong to."""

import re
from collections.abc import Collection, Sequence
from statistics import NormalDist

import numpy as np

from optfish.files.layout.grid import Grid
from optfish.files.questions import Question
from optfish.files.series.records import Mask, Records
from optfish.files.series.remarks import Remarks
from optfish.files.words import vocabulary as v
from optfish.files.words.headers import words
from optfish.files.words.meanings import MEASURES, is_catch_rate, is_of_the_log, meaning, says_percent, subject
from optfish.model.errors import InputError
from optfish.model.series import Floats

# The CVs that indices have; and those that a model of very many records may claim.
USUAL_CVS = (0.01, 1.5)
POSSIBLE_CVS = (0.001, 1.5)
LEAST_PERCENTAGE = 3
MOST_ERROR = 3  # times the value
STATISTIC_WORDS = v.BESIDE_A_STATISTIC.union(v.LOG, *v.STATISTICS.values())
LEVEL = re.compile(r"(?<![\d.])(80|90|95|99)(?![\d.])")


def find_statistics(table: Grid, measured: Sequence[str], taken: Collection[str]) -> dict[str, dict[str, str]]:
    """By measured column, the header of each of its statistics. That of catch over effort is under ''."""
    found: dict[str, dict[str, str]] = {}
    for header in table.columns:
        if (kind := meaning(header).about) in v.STATISTICS and header not in {*measured, *taken}:
            owner = _owner(table, header, measured)
            if owner is not None:
                found.setdefault(owner, {}).setdefault(kind, header)
    return found


def _pairs(header: str, other: str, *, beside: bool) -> bool:
    """A statistic names its series as a whole, or names only the measure. Beside it, a part of the name will do."""
    about, whole = subject(header), subject(other)
    if not about <= whole:
        return False
    numbers = [[word for word in words(text) if word in about and word.isdecimal()] for text in (header, other)]
    if numbers[0] != numbers[1]:
        return False
    return beside or not about - MEASURES or about - MEASURES == whole - MEASURES


def _owner(table: Grid, header: str, measured: Sequence[str]) -> str | None:
    about, before = subject(header), table.columns[: table.columns.index(header)][::-1]
    after = table.columns[len(before) + 1 :][:2]
    # Z1.G2 and Z2.G1 have the same words, and 'Survey A' and 'Survey D' the same subject.
    own = [word for word in words(header) if word not in STATISTIC_WORDS]
    same = [h for h in measured if list(words(h)) == own and table.kinds.get(h) not in ("catch", "effort")]
    if own and len(same) == 1:
        return same[0]
    if not about and [meaning(h).about for h in (header, *after[1:])] == ["lower", "upper"] and after[0] in measured:
        return after[0]  # ICES puts a value between its Low and High.
    if not about:
        beside = next((other for other in before if other in measured or not meaning(other).about), None)
        described = before and meaning(before[0]).about == "description" and not meaning(before[0]).role
        return beside if beside in measured and not described else None
    measured = [
        h
        for h in measured
        if None in (meaning(h).role, meaning(header).role) or meaning(h).role == meaning(header).role
    ]
    left = next((other for other in before if not meaning(other).about), None)
    owners = [other for other in measured if _pairs(header, other, beside=other == left)]
    # A fleet's name may head its catch as well as its index.
    fishing = ("catch", "effort")
    owners = [h for h in owners if table.kinds.get(h, meaning(h).role) not in fishing] or owners
    owners = [other for other in owners if subject(other) == about] or owners
    if not owners and about <= v.INDEX:
        owners = [other for other in measured if meaning(other).role == "index"]
    if not owners and is_catch_rate(header) and about <= v.CATCH_RATE | v.CATCH:
        return ""
    if meaning(header).about == "se" and sum(_differ_in_one_code(header, other) for other in owners) > 1:
        return None  # CPUE_SE is one more of CPUE_DK and CPUE_NO.
    return owners[0] if len(owners) == 1 else next((other for other in before if other in owners), None)


def _differ_in_one_code(header: str, other: str) -> bool:
    return list(map(len, words(header))) == list(map(len, words(other)))


class Uncertainty:
    """The CVs of a table's columns. `scale` is 'log' or 'absolute' where an option says what standard errors are."""

    def __init__(self, records: Records, taken: Collection[str], scale: str | None, remarks: Remarks) -> None:
        self.records, self.scale, self.remarks = records, scale, remarks
        self.statistics = find_statistics(records.table, list(records.year_columns), taken)
        for owner, headers in self.statistics.items():
            for kind, header in list(headers.items()):
                values, bad_cells = records.table.checked_numbers(header)
                if bad_cells or np.isnan(values).all() or (kind != "lower" and (values < 0).any()):
                    del headers[kind]
                elif kind == "se" and owner and _is_too_large(values, records.values[owner]):
                    del headers[kind]
                    remarks.doubts.append(
                        f"{header!r} is too large to be a standard error of {owner!r}, and is left out."
                    )
                else:
                    records.add(header, values, owner or next(iter(records.year_columns)))
        self.errors = {
            owner: h for owner, s in self.statistics.items() if owner and (h := s.get("se") or s.get("variance"))
        }
        if scale is not None and not self.errors:
            raise InputError(f"`standard_errors` does not apply: {records.table.name} has no column of them.")

    def cv(self, owner: str, rows: Mask | bool = True) -> Floats | None:
        headers, records = self.statistics.get(owner, {}), self.records
        of = repr(owner) if owner else "catch over effort"
        if header := headers.get("cv"):
            cv = records.mean(header, rows)
            if says_percent(header) or _median(cv) > LEAST_PERCENTAGE:
                cv, of = cv / 100, f"{of} in percent"
            self.remarks.uses[header] = f"the CV of {of}"
        elif header := self.errors.get(owner):
            errors, values = self._errors(owner, rows)
            of_log = self._is_of_the_log(owner)
            cv = _from_log(errors) if of_log else errors / values
            kind = "standard error" if "se" in headers else "variance"
            self.remarks.uses[header] = f"the {kind} of {'the log of ' * of_log}{of}"
        elif owner and "lower" in headers and "upper" in headers:
            cv = self._from_interval(owner, headers["lower"], headers["upper"], rows)
        else:
            return None
        return np.where(np.isfinite(cv) & (cv > 0), cv, np.nan)

    def _errors(self, owner: str, rows: Mask | bool = True) -> tuple[Floats, Floats]:
        errors, values = self.records.mean(self.errors[owner], rows), self.records.mean(owner, rows)
        errors = errors if "se" in self.statistics[owner] else np.sqrt(errors)
        return errors, np.where(values > 0, values, np.nan)

    def _is_of_the_log(self, owner: str) -> bool:
        """Columns of one table are alike, so one whose numbers leave no doubt speaks for the others."""
        header = self.errors[owner]
        if self.scale is not None or is_of_the_log(header):
            return self.scale != "absolute"
        plain = [other for other in self.errors if not is_of_the_log(self.errors[other])]
        for test in (_by_size, _by_trend):
            verdicts = {test(*self._errors(other)) for other in plain} - {None}
            if (verdict := verdicts.pop() if len(verdicts) == 1 else test(*self._errors(owner))) is not None:
                return verdict
        raise Question(
            f"{self.records.table.name}: {header!r} could be the standard error of {owner!r} or of its logarithm, "
            "and the numbers do not settle it. Give `standard_errors` as 'absolute' or 'log'.",
            question=f"What is {header!r} the standard error of?",
            answers=[("The index", {"standard_errors": "absolute"}), ("Its logarithm", {"standard_errors": "log"})],
        )

    def _from_interval(self, owner: str, lower: str, upper: str, rows: Mask | bool) -> Floats:
        low, value, high = (self.records.mean(header, rows) for header in (lower, owner, upper))
        level = int(match[1]) if (match := LEVEL.search(lower)) else 95
        width = 2 * NormalDist().inv_cdf(0.5 + level / 200)
        self.remarks.uses |= {lower: f"the lower end of a {level} % interval of {owner!r}", upper: "its upper end"}
        with np.errstate(invalid="ignore", divide="ignore"):
            even, even_in_logs = np.abs((low + high) / 2 - value), np.abs(np.sqrt(low * high) - value)
            in_logs = not (low <= 0).any() and np.nansum(even_in_logs) < np.nansum(even)
            cv = _from_log(np.log(high / low) / width) if in_logs else (high - low) / width / value
        return np.where((low <= value) & (value <= high), cv, np.nan)


def _from_log(errors: Floats) -> Floats:
    return np.sqrt(np.expm1(np.minimum(errors, 10) ** 2))


def _median(values: Floats) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def _is_too_large(errors: Floats, values: Floats) -> bool:
    return _median(errors) > MOST_ERROR * max(1, _median(values))


def _by_size(errors: Floats, values: Floats) -> bool | None:
    """True for the log and False for absolute, where only one of the two gives a believable CV."""
    for low, high in (USUAL_CVS, POSSIBLE_CVS):
        of_log, absolute = low <= _median(errors) <= high, low <= _median(errors / values) <= high
        if of_log or absolute:
            return of_log if of_log != absolute else None
    return False if _median(errors) > POSSIBLE_CVS[1] else None


def _by_trend(errors: Floats, values: Floats) -> bool | None:
    """An absolute error rises and falls with its index, and an error of the log does not."""
    known = (errors > 0) & (values > 0)
    if known.sum() < 5 or np.ptp(logs := np.log(values[known])) < np.log(1.5):
        return None
    (slope, _), covariance = np.polyfit(logs, np.log(errors[known]), 1, cov=True)
    margin = 2 * np.sqrt(covariance[0, 0])
    return True if slope + margin < 0.25 else False if slope - margin > 0.4 else None
