"""Closed models of settings, and messages that say where a value is wrong and why."""

import re
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, reduce
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from relcore.core.errors import ConfigError
from relcore.core.wording import counted, suggestion
from relcore.text.encodings import decoded

Validated = TypeVar("Validated", bound=BaseModel)
Place = tuple[str | int, ...]
CUSTOM = "custom"  # the top-level key that is the user's own, and is never checked
COMMA_RULE = "Write decimals with a point, thousands with no mark, and a list as [1, 2]."


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_not_boolean)]
NotNegative = Annotated[float, Field(ge=0), BeforeValidator(_not_boolean)]
Share = Annotated[float, Field(gt=0, lt=1)]

# A setting with two forms is checked only against the form that the user wrote.
ONE = Tag("<one>")
MANY = Tag("<many>")
BY_FORM = Discriminator(
    lambda value: "<many>" if isinstance(value, list | tuple | dict | BaseModel) else "<one>"
)
BY_WORD = Discriminator(lambda value: "<one>" if str(value)[:1].isalpha() else "<many>")


def forms(annotation: Any) -> list[Any]:
    """The types that a field may take, without their constraints, and without None."""
    if get_origin(annotation) is Annotated:
        return forms(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [form for option in get_args(annotation) for form in forms(option)]
    return [] if annotation is NoneType else [annotation]


def _folded(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).casefold()


class _Spelling(NamedTuple):
    """The looser ways in which people write a value of one type."""

    words: dict[str, str]  # its choices, by their folded form
    item: "_Spelling | None"  # of a list's items
    needs_list: bool  # it takes nothing but a list or one of `words`
    is_text: bool

    @classmethod
    def of(cls, annotation: Any) -> "_Spelling":
        options = forms(annotation)
        words = [w for form in options if get_origin(form) is Literal for w in get_args(form)]
        items = [cls.of(get_args(form)[0]) for form in options if get_origin(form) is list]
        return cls(
            {_folded(word): word for word in words if isinstance(word, str)},
            items[0] if items else None,
            bool(items) and all(get_origin(form) in (list, Literal) for form in options),
            str in options,
        )

    def tidy(self, value: Any) -> Any:
        if self.words and isinstance(value, str):
            if _folded(value) in self.words:
                return self.words[_folded(value)]
            if not re.search(r"\d", value):
                return value  # a mistyped choice, which should not be blamed for being no number
        if self.item is None:
            return value
        if self.needs_list and isinstance(value, str) and not self.item.is_text:
            value = re.split(r"\s*;\s*|,\s+", value.strip())
        elif self.needs_list and isinstance(value, str | int | float | dict):
            value = [value]
        return [self.item.tidy(item) for item in value] if isinstance(value, list) else value


@cache
def _spellings(model: type[BaseModel]) -> dict[str | None, _Spelling]:
    return {name: _Spelling.of(field.annotation) for name, field in model.model_fields.items()}


class Closed(BaseModel):
    """Refuses unknown keys, and never changes.

    In every field a choice may be written in any case, with spaces or hyphens for underscores,
    and a list may be written as its only item or without brackets.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_write(cls, value: Any, info: ValidationInfo) -> Any:
        return _spellings(cls)[info.field_name].tidy(value)


def forms_under(options: Sequence[Any], key: str | int) -> list[Any]:
    """The types that `key` may take inside a value of any of these types."""
    inner = []
    for form in options:
        if key in getattr(form, "model_fields", ()):
            inner += forms(form.model_fields[key].annotation)
        elif get_origin(form) is (list if isinstance(key, int) else dict):
            inner += forms(get_args(form)[-1])
    return inner


def keys_at(model: type[BaseModel], place: Place) -> list[str]:
    options = reduce(forms_under, place, [model])
    return [key for form in options for key in getattr(form, "model_fields", ())]


def validate(model: type[Validated], data: Any, where: Callable[[Place], str]) -> Validated:
    """Build `model`, or raise one error with a line for each problem, located by `where`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            place = tuple(part for part in problem["loc"] if part not in (ONE.tag, MANY.tag))
            lines.append(f"{where(place)}: {_explained(problem, model, place)}")
        raise ConfigError("\n".join(lines)) from None


def _explained(problem: Mapping[str, Any], model: type[BaseModel], place: Place) -> str:
    given = problem["input"]
    limits = problem.get("ctx", {})
    match problem["type"]:
        case "extra_forbidden":
            return f"unknown key. {suggestion(str(place[-1]), keys_at(model, place[:-1]))}"
        case "missing":
            return "is required. Add it."
        case "value_error":
            return str(problem["msg"]).removeprefix("Value error, ").rstrip(".") + "."
        case "model_type":
            return f"should be keys with values, not {reprlib.repr(given)}."
        case "too_short":
            return f"should list at least {counted(limits['min_length'], 'item')}."
        case "too_long":
            return f"lists {len(given):,} items. List at most {limits['max_length']:,}."
        case "float_parsing" | "int_parsing" if re.search(r"\d,\d", str(given)):
            return f"the comma in '{given}' may be a decimal or thousands mark. {COMMA_RULE}"
    return f"{problem['msg'].removeprefix('Input ')}, not {reprlib.repr(given)}."


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_text(path: Path) -> str:
    return decoded(read_bytes(path))


def dotted(place: Place) -> str:
    """A place as it follows a file's name in a message, such as ': structures[1].name'."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return ": " + "".join(parts).lstrip(".") if place else ""


@contextmanager
def collect(problems: list[str]) -> Iterator[None]:
    """Add the lines of any `ConfigError` to `problems`, and go on after the block."""
    try:
        yield
    except ConfigError as error:
        problems.extend(str(error).splitlines())
