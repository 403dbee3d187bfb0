"""The base of every step's settings. An option's name, type, default, check and help are written once, on its class.

Settings modules import nothing heavy, because the command line's help is built from them.
"""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Self, dataclass_transform, get_args, get_origin

from optfish.model import values
from optfish.model.errors import InputError
from optfish.model.stored import stored


class Option(NamedTuple):
    meaning: str
    kind: values.Kind
    default: Any
    annotation: Any = None
    topic: str = ""

    @property
    def help(self) -> str:
        if self.default is None or self.default is False or self.default in ({}, ()):
            return self.meaning
        shown = f"{self.default:g}" if isinstance(self.default, float) else str(self.default).lower()
        return f"{self.meaning} (default {shown})"


def option(meaning: str, kind: Any = None, default: Any = None) -> Any:
    """Text, a switch and a choice need no `kind`: their annotation gives it."""
    return Option(meaning, kind, default)


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Settings:
    """Frozen and checked. `given` names the options that were set, as against left at their defaults."""

    options: ClassVar[dict[str, Option]] = {}

    def __init_subclass__(cls, topic: str = "") -> None:
        inherited = {name: found for base in cls.__bases__ for name, found in getattr(base, "options", {}).items()}
        cls.options = inherited
        for name, annotation in cls.__annotations__.items():
            if isinstance(declared := vars(cls).get(name), Option):
                kind = declared.kind or _kind_of(annotation)
                cls.options[name] = declared._replace(kind=kind, annotation=annotation, topic=topic)
                setattr(cls, name, declared.default)
        stored(cls)

    def __init__(self, **given: Any) -> None:
        vars(self).update(check_values(self.options, given))
        if problems := list(self.conflicts()):
            raise InputError(*problems)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen: use `replace`.")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    @classmethod
    def pick(cls, options: Mapping[str, Any]) -> Self:
        """From those of `options` that this class has."""
        return cls(**{name: value for name, value in options.items() if name in cls.options})

    @property
    def given(self) -> dict[str, Any]:
        return dict(vars(self))

    def replace(self, **changes: Any) -> Self:
        """A change to None restores the default."""
        return type(self)(**(self.given | changes))

    def conflicts(self) -> Iterable[str]:
        """Faults that lie between options, one sentence each."""
        return ()


def check_values(options: Mapping[str, Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values in plain form, less any None. All faults come in one error."""
    try:
        return values.table({name: found.kind for name, found in options.items()}).check(given)
    except values.Problems as error:
        raise InputError(*(f"`{name}` {fault}" for name, fault in error.args)) from None


def _kind_of(annotation: Any) -> values.Kind:
    own = annotation if get_origin(annotation) is Literal else (*get_args(annotation), annotation)[0]
    return values.choice(*get_args(own)) if get_origin(own) is Literal else {str: values.TEXT, bool: values.FLAG}[own]
