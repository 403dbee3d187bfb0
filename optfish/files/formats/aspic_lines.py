"""The lines of an ASPIC file, which Fortran reads by position: so many values a line, and the rest ignored."""

import math
import re

from optfish.files.messages import quoted
from optfish.model.errors import InputError

FORTRAN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([de][-+]?\d+)?", re.IGNORECASE)
QUOTED_TITLE = re.compile(r"""(["'])(.*?)\1""")


class AspicLines:
    """Each method but `problem` and `optional_number` moves on to the next line that is not blank."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.number = 0
        self._line = ""
        self._rest = ((number, line.strip()) for number, line in enumerate(text.split("\n"), start=1) if line.strip())

    def problem(self, fault: str, number: int | None = None) -> str:
        return f"{self.name}, line {number or self.number}: {fault}."

    def title(self, what: str) -> str:
        self._advance(what)
        match = QUOTED_TITLE.match(self._line)
        return (match[2] if match else self._line.split("##")[0]).strip()

    def keywords(self, count: int, what: str) -> list[str]:
        self._advance(what)
        if len(fields := self._fields()) < count:
            raise self._unexpected(what)
        return [field.strip("\"'").upper() for field in fields[:count]]

    def numbers(self, count: int, what: str) -> list[float]:
        self._advance(what)
        values = [value for value in map(_number, self._fields()[:count]) if value is not None]
        if len(values) < count:
            raise self._unexpected(what)
        return values

    def whole_number(self, what: str) -> int:
        (value,) = self.numbers(1, what)
        if not value.is_integer():
            raise self._unexpected(f"{what} as a whole number")
        return int(value)

    def optional_number(self, position: int) -> float | None:
        fields = self._fields()
        return _number(fields[position]) if position < len(fields) else None

    def _advance(self, what: str) -> None:
        try:
            self.number, self._line = next(self._rest)
        except StopIteration:
            raise InputError(f"{self.name} ends after line {self.number}, before {what}.") from None

    def _fields(self) -> list[str]:
        return re.findall(r"[^\s,]+", self._line.split("#")[0])

    def _unexpected(self, what: str) -> InputError:
        return InputError(self.problem(f"expected {what}, but found {quoted(self._line)}"))


def _number(field: str) -> float | None:
    if not FORTRAN_NUMBER.fullmatch(field):
        return None
    value = float(field.lower().replace("d", "e"))
    return value if math.isfinite(value) else None
