"""What has changed since last year's advice, in words."""

from collections.abc import Iterator

from optfish.advice.standing import Renewal, Standing
from optfish.model.findings import IN_WORDS
from optfish.model.formatting import change_in_words, rounded
from optfish.model.series import Units

__all__ = ["Renewal", "Standing", "changes", "on_no_news"]

_MOVED, _AS_FORESEEN = 0.05, 0.005
_WAS = IN_WORDS | {"caution": "had weak points", "unreliable": "was unreliable"}
_STATUS = {
    "b_over_bmsy": "the stock went from {} to {} of its healthy size",
    "f_over_fmsy": "the rate of fishing went from {} to {} of the most that the stock can bear for ever",
}


def _moved(old: float | None, new: float | None, share: float = _MOVED) -> bool:
    return old is not None and new is not None and abs(new - old) > share * old


def _share(ratio: float | None) -> str:
    return f"{100 * (ratio or 0):.0f} %"


def _year(year: int | None) -> str:
    return str(year) if (year or 0) >= 1000 else f"year {year}"


def changes(before: Standing, now: Standing, landed: float | None, units: Units, renewal: Renewal) -> list[str]:
    """The quota's change, and each thing that may lie behind it. `landed` is the catch in the year of `before`."""
    quota = f"The quota is {change_in_words(now.quota, before.quota)} the {rounded(before.quota, units.catch)} advised"
    if before.planned is not None and now.year == before.year + 1:
        foreseen = f"; that advice foresaw {rounded(before.planned, units.catch)} for {now.year}"
        quota += foreseen if _moved(before.planned, now.quota, _AS_FORESEEN) else ", as that advice foresaw"
    lines = [f"{quota}.", *_on_the_split(before, now, renewal.on_old_settings, units)]
    if landed is not None and _moved(before.quota, landed):
        against = f"{change_in_words(landed, before.quota)} that quota" if before.quota else "landed in a closure"
        lines.append(f"The catch, {rounded(landed, units.catch)}, was {against}.")
    lines += _on_rebuilding(before, now, landed, renewal)
    if old := renewal.on_old_settings:
        lines += [*_on_the_fit(before, old, "the new data", units), *_on_the_fit(old, now, "the new settings", units)]
    else:
        lines += _on_the_fit(before, now, "the new data" + " and settings" * renewal.settings_changed, units)
    return [*lines, *renewal.changes]


def _on_the_split(before: Standing, now: Standing, old: Standing | None, units: Units) -> Iterator[str]:
    def step(start: float, end: float) -> str:
        if not _moved(start, end, 0.0005):
            return "change nothing"
        return f"{'add' if end > start else 'take off'} {rounded(abs(end - start), units.catch)}"

    if old:
        yield (
            f"On that advice's settings it would be {rounded(old.quota, units.catch)}: a year's new data "
            f"{step(before.quota, old.quota)}, and the new settings {step(old.quota, now.quota)}."
        )


def _on_the_fit(before: Standing, now: Standing, cause: str, units: Units) -> Iterator[str]:
    for name, words in _STATUS.items():
        if _moved(old := getattr(before, name), new := getattr(now, name)) and _share(old) != _share(new):
            yield f"With {cause}, {words.format(_share(old), _share(new))}."
    if before.msy and now.msy and _moved(before.msy, now.msy):
        amounts = f"{rounded(now.msy, units.catch)}, not {rounded(before.msy, units.catch)}"
        yield f"With {cause}, the largest lasting catch is put at {amounts}."
    if before.verdict in IN_WORDS and now.verdict in IN_WORDS and before.verdict != now.verdict:
        yield f"With {cause}, the fit {IN_WORDS[now.verdict]}. Last time it {_WAS[before.verdict]}."


def _on_rebuilding(before: Standing, now: Standing, landed: float | None, renewal: Renewal) -> Iterator[str]:
    promised, expected, last = before.promised_by or before.rebuilt_by, now.rebuilt_by, before.rebuilt_by
    first = f"{_year(promised)}, the year first promised"
    if renewal.at_target is None:
        if promised and renewal.status is not None:
            yield f"Too little is known to say whether rebuilding is on track for {first}."
        return
    if promised is None:
        if expected:
            yield f"The stock is now below its target, and is to be rebuilt by {_year(expected)}."
        return
    if renewal.at_target:
        late = f"{(years := now.year - promised)} year{'s' * (years > 1)} after"
        yield f"The stock is rebuilt, {late if years > 0 else 'in time for'} {first}."
        return
    if expected is None:
        track = f"Rebuilding is not on track for {first}: this plan never reaches the target"
    elif expected > promised:
        track = f"Rebuilding is not on track for {first}: it is now expected by {_year(expected)}"
    else:
        track = f"Rebuilding is on track for {first}" + f", and is expected by {_year(expected)}" * (
            expected < promised
        )
    if expected == last or (expected and last is None):
        yield track + (", as it was last time." if expected == last != promised else ".")
        return
    later = expected is None or last is None or expected > last
    moved = f"moved from {_year(last)}" if last != promised else "moved"
    yield f"{track}. The year {moved} because {' and '.join(_causes(before, now, landed, renewal, later))}."


def _causes(before: Standing, now: Standing, landed: float | None, renewal: Renewal, later: bool) -> list[str]:
    """Only those that push the year the way that it went."""

    def pushes(good: float | None, expected: float | None, share: float) -> bool:
        return _moved(expected, good, share) and ((good or 0) < (expected or 0)) == later

    causes, old = [], renewal.on_old_settings
    if old and old.rebuilt_by == before.rebuilt_by:
        return ["the settings changed"]
    if pushes(before.quota, landed, _MOVED):
        causes.append(f"the catch was {'over' if later else 'under'} the quota")
    if now.year == before.year + 1 and pushes(renewal.status, before.foreseen, 0.02):
        causes.append(
            f"the stock starts {_year(now.year)} at {_share(renewal.status)} of its healthy size, where "
            f"{_share(before.foreseen)} was foreseen"
        )
    if pushes(now.f_msy, before.f_msy, 0.02):
        causes.append(f"the stock is now thought to grow {'more slowly' if later else 'faster'}")
    if renewal.settings_changed and not (old and old.rebuilt_by == now.rebuilt_by):
        causes.append("the settings changed")
    paced = "keeping it would take deeper cuts than the safeguards ask" if later else "the plan now fishes less"
    return causes or [paced]


def on_no_news(previous: Standing | None, data_year: int | None, carried: bool) -> list[str]:
    """A warning, where no year has been added. `carried` is whether the last quota stands in for that year's catch."""
    if previous is None or data_year is None or previous.data_year is None or data_year > previous.data_year:
        return []
    taken = " Its quota is taken to have been landed, and stands for the recent catch." * carried
    return [
        f"Nothing is new: the data end in {data_year}, and the advice for {previous.year} had them to "
        f"{previous.data_year}.{taken} Add the latest year's row before you act on this."
    ]
