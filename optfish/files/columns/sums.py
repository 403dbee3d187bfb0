"""Which of several series are the sums of others, whatever they are called.

A match is worth as much as it is unlikely. Parts that move apart from year to year and still add up prove a total.
Fixed shares of one catch prove nothing, for 50 % is 30 % and 20 % in every year: there the names decide, or the user.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from optfish.files.words.parts import KNOWN_PARTS, are_a_series, is_bloc, is_single_part, own_words, says_total
from optfish.files.words.vocabulary import EU_MEMBERS
from optfish.model.series import Floats

Verdict = Literal["total", "unsure", "counted"]
Places = NDArray[np.int64]

HINT, PROOF = 3, 10  # bits of evidence, beyond those spent on choosing the parts
MOST_BITS_WITHOUT_PROOF = 6
FITTING = 0.8  # of the years, since a printed total has its slips
NEARLY = 0.02
NEGLIGIBLE = 0.005  # of the whole catch
FEWEST_YEARS = 3
FEWEST_EXACT_YEARS = 10
MOST_ENUMERATED = 12
MOST_INTEGER_SEARCHES, MOST_IN_AN_INTEGER_SEARCH, MOST_NODES = 3, 60, 200


@dataclass(frozen=True)
class Sum:
    """`misfits` are the rows in which the series `total` is not the sum of the `parts`."""

    total: int
    parts: tuple[int, ...]
    verdict: Verdict
    misfits: tuple[int, ...] = ()
    strength: float = 0.0


def rounding(values: Floats) -> Floats:
    """The step to which each value seems rounded: its column's last decimal, or its last significant figure."""
    size = np.abs(np.nan_to_num(values))
    magnitude = 10.0 ** np.floor(np.log10(np.where(size > 0, size, 1e-6)))
    steps = np.zeros(size.shape)
    for step in [10.0**power for power in range(-6, 4)] + [magnitude / 10**figures for figures in (3, 2, 1)]:
        scaled = size / step
        whole = (np.abs(scaled - np.round(scaled)) <= 1e-10 * scaled).all(axis=0)
        steps = np.where(whole, np.maximum(steps, step), steps)
    return np.minimum(steps, np.maximum(0.05 * size, np.minimum(steps, 1)))


def find_sums(
    values: Floats,
    steps: Floats,
    names: Sequence[str],
    totals: Collection[int] = (),
    parts: Collection[int] = (),
    blanks: Collection[int] = (),
) -> list[Sum]:
    """`values` has a column for each series, and `steps` their rounding. Subtotals come before their totals.

    `totals` are known to be such if their numbers allow it, and `parts` are known not to be. `blanks` lack a label.
    """
    search = _Search(values, steps, names, totals, blanks)
    candidates = [series for series in search.order if series not in parts]
    for series in candidates:
        search.test(series, search.proposals(series))
    for series in [series for series in candidates[::-1] if series in search.undecided][:MOST_INTEGER_SEARCHES]:
        search.test(series, search.by_integer_search(series))
    return search.settled(candidates)


def remainders(values: Floats, steps: Floats, sums: Sequence[Sum]) -> Floats:
    """The values with each total cut to what its parts lack: all of it in a year without them, and mostly nothing."""
    result, leaves = values.copy(), dict[int, set[int]]()
    for found in sums:
        own = set[int]().union(*(leaves.get(part, {part}) for part in found.parts))
        counted = [*own, *(other for other, theirs in leaves.items() if own & theirs)]
        rest = values[:, found.total] - np.nansum(result[:, counted], axis=1)
        absent = np.isnan(values[:, list(own)]).any(axis=1) & (rest > _band(steps[:, [found.total, *own]]))
        result[:, found.total] = np.where(absent | np.isnan(result[:, counted]).all(axis=1), rest, np.nan)
        leaves[found.total] = own
    return result


def two_cuts(values: Floats, steps: Floats, sums: Sequence[Sum]) -> tuple[list[int], list[int]] | None:
    """Two sets of series with one sum, as where the same catch is given by gear and again by area."""
    totals = [found for found in sums if found.verdict == "total"]
    filled = np.nan_to_num(values)
    leaves = sorted({*np.flatnonzero(filled.any(axis=0)).tolist()} - {found.total for found in totals})
    running, rows = np.cumsum(filled[:, leaves], axis=1), filled.any(axis=1)
    halves = np.abs(2 * running - running[:, -1:]).sum(axis=0)
    firsts = [leaves[: halves.argmin() + 1]] if leaves else []
    for one in firsts + [list(found.parts) for found in totals]:
        other = [series for series in leaves if series not in one]
        band = _band(np.where(filled > 0, steps, 0)[:, leaves]) + 1e-6 * filled[:, leaves].sum(axis=1)
        same = np.abs(filled[:, one].sum(axis=1) - filled[:, other].sum(axis=1)) <= band
        if min(len(one), len(other)) > 1 and same[rows].mean() >= FITTING:
            spread = _spread(filled[same][:, leaves])
            if np.log2(np.maximum(spread / np.maximum(band[same], 1e-300), 1)).sum() >= PROOF + math.log2(len(leaves)):
                return one, other
    return None


def _spread(parts: Floats) -> Floats:
    """How far each row is from fixed shares of its sum."""
    whole = parts.sum(axis=1, keepdims=True)
    return np.linalg.norm(parts - whole * parts.sum(axis=0) / max(whole.sum(), 1e-300), axis=1)


def looks_like_a_limit(values: Floats, steps: Floats, series: int) -> bool:
    """A quota stays put for years or is a round number, and the rest of the table seldom exceeds it."""
    own, rest = values[:, series], np.nansum(np.delete(values, series, axis=1), axis=1)
    both = (own > 0) & (rest > 0)
    if both.sum() < 5 or np.mean(own[both] >= 0.9 * rest[both]) < FITTING or np.median(own[both] / rest[both]) > 5:
        return False
    rival = np.where(np.arange(values.shape[1]) == series, -1, np.nansum(values[both], axis=0)).argmax()
    both &= values[:, rival] > 0
    if not both.any():
        return False
    coarse, fine = steps[both, series], steps[both, rival]
    rounder = coarse.min() >= max(10 * np.median(fine), 10) and np.median(coarse / own[both]) > 3 * np.median(
        fine / values[both, rival]
    )
    stays = np.mean(np.diff(own[both]) == 0) >= 0.5 and np.mean(np.diff(rest[both]) == 0) < 0.2
    return bool(stays or rounder)


def _band(steps: Floats) -> Floats:
    """How far rounding can move a sum of these: at most half of each step, and three standard deviations."""
    return np.minimum(steps.sum(axis=1) / 2, 3 * np.sqrt((steps**2).sum(axis=1) / 12))


class _Search:
    def __init__(
        self, values: Floats, steps: Floats, names: Sequence[str], totals: Collection[int], blanks: Collection[int]
    ) -> None:
        self.blanks = blanks
        self.absent, self.values, self.names = np.isnan(values), np.nan_to_num(values), names
        self.steps = np.where(self.absent, 0, steps)
        shared = set.intersection(*map(own_words, names))
        self.named = {*totals} | {i for i, name in enumerate(names) if says_total(" ".join(own_words(name) - shared))}
        whole = self.values.sum(axis=1)
        shares = np.round(self.values.sum(axis=0) / np.maximum(whole @ ~self.absent, 1e-300), 9)
        self.order = sorted(
            np.flatnonzero(shares > 0).tolist(), key=lambda i: (shares[i], i in self.named or i in blanks, i)
        )
        self.rank = np.full(len(names), -1)
        self.rank[self.order] = range(len(self.order))
        self.found: dict[int, Sum] = {}
        self.is_total = np.zeros(len(names), dtype=bool)
        self.undecided: set[int] = set()

    def eligible(self, series: int) -> Places:
        """The series that are small enough to be its parts. Of two copies, only the first is a part of the other."""
        rows = ~self.absent[:, series]
        own, others = self.values[rows, series, None], self.values[rows]
        slack = self.steps[rows, series, None] + self.steps[rows]
        small = np.mean(others <= (1 + NEARLY) * own + slack, axis=0) >= FITTING
        later = (self.rank >= self.rank[series]) & (others >= own - slack).all(axis=0)
        return np.flatnonzero(small & ~later & ~self.is_total & (others > 0).any(axis=0))

    def proposals(self, series: int) -> Iterator[tuple[Places, float]]:
        """Sets of parts to try, each with the bits that it took to choose it."""
        if not len(eligible := self.eligible(series)):
            return
        rows = ~self.absent[:, series] & ~self.absent[:, eligible].all(axis=1)
        own, others = self.values[rows, series], self.values[rows]
        if np.mean(others[:, eligible].sum(axis=1) >= own / 2) < 0.5:
            return
        yield eligible, 0.0
        for run in (eligible[eligible < series][::-1], eligible[eligible > series]):
            if len(run):
                gaps = np.abs(np.cumsum(others[:, run], axis=1) - own[:, None]) / np.maximum(own[:, None], 1e-300)
                yield run[: np.minimum(gaps, 0.05).mean(axis=0).argmin() + 1], math.log2(2 * len(run))
        if len(eligible) <= MOST_ENUMERATED:
            choices = (np.arange(1, 2 ** len(eligible))[:, None] >> np.arange(len(eligible))) & 1
            sample = np.flatnonzero(own > 0)[:: max(len(own) // 20, 1)]
            gaps = np.abs(choices @ others[sample][:, eligible].T / own[sample] - 1)
            chosen = choices[np.minimum(gaps, 0.05).sum(axis=1).argmin()] > 0
        else:
            chosen = self._by_least_squares(series, rows, eligible)
        if chosen.any():
            yield eligible[chosen], math.log2(math.comb(len(eligible), int(chosen.sum())) * len(eligible))

    def _by_least_squares(self, series: int, rows: NDArray[np.bool_], eligible: Places) -> NDArray[np.bool_]:
        from scipy.optimize import nnls

        own, others = self.values[rows, series], self.values[rows][:, eligible]
        sizes = np.maximum(np.linalg.norm(others, axis=0), 1e-300)
        try:
            weights, residual = nnls(others / sizes, own, maxiter=30 * len(eligible))
        except (RuntimeError, np.linalg.LinAlgError):
            return np.zeros(len(eligible), dtype=bool)
        allowed = np.linalg.norm(_band(self.steps[rows][:, [series, *eligible]]) + 1e-6 * own)
        if residual <= allowed and len(own) < 2 * len(eligible) <= 2 * MOST_IN_AN_INTEGER_SEARCH:
            self.undecided.add(series)
        return weights / sizes > 0.5

    def by_integer_search(self, series: int) -> Iterator[tuple[Places, float]]:
        """With more series than years, many mixtures fit, and only whole parts will do."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        if self.is_total[series] or not len(eligible := self.eligible(series)):
            return
        rows = (self.values[:, series] > 0) & ~self.absent[:, eligible].all(axis=1)
        own = self.values[rows, series]
        shares, count = self.values[rows][:, eligible] / own[:, None], len(eligible)
        whole = {"integrality": np.ones(count), "bounds": Bounds(0, 1)}
        for slack in (1e-6, _band(self.steps[rows][:, [series, *eligible]]) / own + 1e-6):
            fit = LinearConstraint(shares, 1 - slack, 1 + slack)
            found = milp(np.zeros(count), constraints=fit, options={"node_limit": MOST_NODES}, **whole)
            if found.x is not None and (chosen := found.x > 0.5).any():
                yield eligible[chosen], math.log2(math.comb(count, int(chosen.sum())) * count)
                return

    def test(self, series: int, proposals: Iterator[tuple[Places, float]]) -> None:
        for parts, cost in proposals:
            found, best = self._judged(series, np.sort(parts), cost), self.found.get(series)
            if found and (best is None or _merit(found) > _merit(best)):
                self.found[series], self.is_total[series] = found, found.verdict == "total"
                if found.verdict == "total" and found.strength >= PROOF and not found.misfits:
                    break
        if self.is_total[series]:
            self.undecided.discard(series)

    def _judged(self, series: int, parts: Places, cost: float) -> Sum | None:
        own, others, absent = self.values[:, series], self.values[:, parts], self.absent[:, parts]
        gap, band = own - others.sum(axis=1), _band(self.steps[:, [series, *parts]]) + 1e-6 * own
        rows = ~self.absent[:, series] & ~absent.all(axis=1) & ((own > 0) | (gap != 0))
        # A total may hold a part whose own cell is empty.
        excused = rows & absent.any(axis=1) & (gap > band)
        if 2 * excused.sum() > rows.sum() or not (rows := rows & ~excused).any():
            return None
        fits, near = (rows & (np.abs(gap) <= limit) for limit in (band, band + NEARLY * own))
        members = tuple(parts.tolist())
        names = [self.names[part] for part in members]
        named = series in self.named or (is_bloc(self.names[series]) and says_total(self.names[series], names))
        if near.sum() < (0.5 if named else FITTING) * rows.sum():
            return None
        exact = bool((np.abs(gap) <= 1e-9 * own)[rows].all())
        tight = fits.sum() >= FITTING * rows.sum()
        width = (
            self.steps[:, series] / math.sqrt(2 * math.pi) + 1e-6 * own
            if exact
            else band
            if tight
            else band + NEARLY * own
        )
        used = fits if tight else near
        spread = _spread(others[used])
        evidence = np.log2(np.maximum(spread / np.maximum(width[used], 1e-300), 1)).sum()
        strength = float(evidence - cost - (rows & ~used).sum() * math.log2(rows.sum()))
        found = Sum(series, members, "total", tuple(np.flatnonzero(rows & ~near).tolist()), strength)
        if named:
            return found
        if (
            series in self.blanks
            and tight
            and cost <= 4
            and (used.sum() > FEWEST_YEARS or (own >= 100 * band)[used].any())
        ):
            return found
        if strength >= PROOF and used.sum() >= FEWEST_YEARS:
            return found if tight else replace(found, verdict="unsure") if strength >= 2 * PROOF else None
        if exact and strength >= HINT and used.sum() >= FEWEST_YEARS and cost > MOST_BITS_WITHOUT_PROOF:
            return replace(found, verdict="unsure")
        telling = len(np.unique(own[fits & (own >= 20 * band)])) >= FEWEST_YEARS
        if not telling or (fits != rows).any() or own.sum() < NEGLIGIBLE * self.values.sum():
            return None
        # Rounding would have spoilt a mere coincidence in some year.
        computed = exact and len(parts) > 1 and np.mean(spread > 1e-6 * own[used]) > 0.5
        if cost > MOST_BITS_WITHOUT_PROOF and not computed and len(parts) > 1:
            return None
        # Among many small shares, some are bound to match.
        if not computed and len(self.order) * 2**cost * np.min(band[used] / np.maximum(own[used], 1e-300)) > 0.3:
            return replace(found, verdict="counted")
        return replace(found, verdict=self._without_proof(series, members, bool(computed), int(rows.sum())))

    def _without_proof(self, series: int, parts: tuple[int, ...], computed: bool, years: int) -> Verdict:
        name = self.names[series]
        if len(parts) > 1 and all(own_words(name) < own_words(self.names[part]) for part in parts):
            return "total"  # 'Trawl', of 'Otter trawl' and 'Beam trawl'
        if is_single_part(name) or len(self.order) == 2:
            return "counted"
        if computed:
            return "total" if years >= FEWEST_EXACT_YEARS else "unsure"
        leads_a_pair = len(parts) == 2 and series < min(parts) and len(self.order) - self.is_total.sum() == 3
        return "counted" if leads_a_pair or are_a_series([name, *(self.names[part] for part in parts)]) else "unsure"

    def settled(self, candidates: list[int]) -> list[Sum]:
        """The sure totals speak for the rest: by what they hold, and by the word that marks them."""
        sure = [found for found in self.found.values() if found.verdict == "total"]
        marks = {word for found in sure for word in own_words(self.names[found.total]) if not word.isdecimal()}
        marks -= KNOWN_PARTS | {word for found in sure if len(found.parts) > 1 for word in self._words_in(found)}
        result = []
        for series in candidates:
            if (found := self.found.get(series)) is None:
                result += self._unexplained(series)
            elif found.verdict == "total":
                result.append(found)
            elif not any(series in other.parts and {*found.parts} & {*other.parts} for other in sure):
                marked = marks & own_words(self.names[series]) - self._words_in(found)
                result.append(replace(found, verdict="total") if marked else found)
        return result

    def _words_in(self, found: Sum) -> set[str]:
        return set[str]().union(*(own_words(self.names[part]) for part in found.parts))

    def _unexplained(self, series: int) -> list[Sum]:
        """A total or a bloc that holds more than its listed parts. It has no `parts`."""
        name = self.names[series]
        if series not in self.named and not is_bloc(name):
            return []
        rows = self.values[:, series] > 0
        beside = [i for i in self.order if i != series and not self.is_total[i] and self.values[rows, i].any()]
        if series in self.named:
            inside, own = self.eligible(series), {word for word in own_words(name) if not says_total(word)}
            suspect = len(inside) > 1 or any(own <= own_words(self.names[i]) for i in beside)
        else:
            suspect = any(EU_MEMBERS & own_words(self.names[i]) for i in beside)
        return [Sum(series, (), "unsure")] if suspect else []


def _merit(found: Sum) -> tuple[bool, int, float]:
    return found.verdict == "total", -len(found.misfits), found.strength
