"""Closed models, YAML as people write it, and messages that point at the line."""

import difflib
import re
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, reduce
from itertools import chain
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

import yaml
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
from relcore.core.wording import counted

Validated = TypeVar("Validated", bound=BaseModel)
Place = tuple[str | int, ...]
CUSTOM = "custom"  # the top-level key that is the user's own, and is never checked
COMMA_RULE = "Write decimals with a point, thousands with no mark, and a list as [1, 2]."
_MEASURED = ("thresholds", "levels")  # lists whose items are of one size, unlike years or months


def _no_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, BeforeValidator(_no_switch)]
Whole = Annotated[int, BeforeValidator(_no_switch)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_no_switch)]
NotNegative = Annotated[float, Field(ge=0), BeforeValidator(_no_switch)]
Share = Annotated[float, Field(gt=0, lt=1)]

# A setting with two forms is checked only against the form that the user wrote.
ONE, MANY = Tag("<one>"), Tag("<many>")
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


def suggestion(word: str, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    close = close or [name for name in known if name.startswith(word.lower()[:4])]
    return f"Did you mean '{close[0]}'?" if close else f"Choose from {', '.join(known[:30])}."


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
    given, limits = problem["input"], problem.get("ctx", {})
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


def read_text(path: Path) -> str:
    """A small file that a person wrote, in UTF-8, UTF-16 or a Windows encoding."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _expanded_size(node: yaml.Node, sizes: dict[int, float]) -> float:
    """How many values a node holds once its aliases are expanded; infinite if it holds itself."""
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in sizes:
        sizes[id(node)] = float("inf")
        inner = node.value if isinstance(node, yaml.SequenceNode) else chain(*node.value)
        sizes[id(node)] = 1 + sum(_expanded_size(item, sizes) for item in inner)
    return sizes[id(node)]


def _plain_spaces(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _not_yaml(error: yaml.YAMLError, name: str, text: str) -> ConfigError:
    cause = f"not valid YAML ({getattr(error, 'problem', None) or str(error).splitlines()[0]})"
    advice = "Check indentation, colons and brackets."
    if not (mark := getattr(error, "problem_mark", None)):
        return ConfigError(f"{name}: {cause}. {advice}")
    line = "".join(text.splitlines()[mark.line : mark.line + 1])
    if re.match(r" *\t", line):
        cause, advice = "is indented with a tab, which YAML forbids", "Indent with spaces."
    elif re.search(r'"[^"]*\\', line):
        advice = "Write a path with / or in single quotes."
    return ConfigError(f"{name}, line {mark.line + 1}: {cause}. {advice}")


class Document:
    """A YAML or JSON file that remembers the line of each key. With no `path` it is empty."""

    def __init__(self, path: Path | None, name: str) -> None:
        self.name = name
        self.lines: dict[Place, int] = {}
        self.warnings: list[str] = []
        # Text that was pasted from a web page is spaced with no-break spaces.
        text = re.sub(
            r"(?m)(?:^|(?<=[:,-]))[ \xa0]+", _plain_spaces, read_text(path) if path else ""
        )
        try:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)(text)
            node = loader.get_single_node()
            if node and _expanded_size(node, {}) > 100_000 + 20 * len(text):
                raise ConfigError(
                    f"{name}: an alias (*name) refers to itself, or aliases multiply into too "
                    "many values. Remove aliases that list other aliases."
                )
            self.data = {} if node is None else self._build(node, (), loader)
        except yaml.YAMLError as error:
            raise _not_yaml(error, name, text) from None
        except RecursionError:
            raise ConfigError(f"{name}: is nested too deeply. Check its brackets.") from None
        if not isinstance(self.data, dict):
            raise ConfigError(f"{name}: should hold keys with values, such as 'seed: 0'.")

    def _check_commas(self, items: list[yaml.Node], place: Place) -> None:
        """Numbers joined by a bare comma may be one number. Refuse it where they probably are."""
        text = ""
        for before, item in zip([None, *items], items, strict=False):
            joined = before and item.start_mark.index == before.end_mark.index + 1
            bare = isinstance(item, yaml.ScalarNode) and not item.style
            text += ("," if joined else " ") + (item.value if bare else "?")
        for run in re.findall(
            r"(?<!\S)-?[1-9]\d*(?:,\d+)+(?:\.\d+)?(?!\S)|(?<!\S)0,\d+(?!\S)", text
        ):
            left, right, *rest = run.lstrip("-").split(",")
            thousands = len(left) <= 3 and len(right.partition(".")[0]) == 3
            pair = not rest and (thousands or (right.isdigit() and len(right) <= 2))
            apart = float(right) > 10 * float(left) if thousands else float(left) > 3 * float(right)
            said = f"{self.where(place)}: the comma in '{run}' may be a decimal or thousands mark"
            if re.search(r",0\d\d", run) or (pair and apart and place[-1] in _MEASURED):
                raise ConfigError(f"{said}. {COMMA_RULE}")
            if pair:
                self.warnings.append(f"{said}, but was read as parting two numbers. {COMMA_RULE}")

    def _build(self, node: yaml.Node, place: Place, loader: yaml.SafeLoader) -> Any:
        """Keys and dates stay as typed, so that a site called 0123 is not read as a number."""
        checked = bool(place) and place[0] != CUSTOM and getattr(node, "flow_style", False)
        if isinstance(node, yaml.SequenceNode):
            for i, item in enumerate(node.value):
                self.lines[*place, i] = item.start_mark.line + 1
            if checked:
                self._check_commas(node.value, place)
            return [self._build(item, (*place, i), loader) for i, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            # YAML would read 010 as 8, and 1:30 as 90.
            typed = node.tag.endswith("timestamp") or (
                node.tag.endswith(("int", "float")) and re.match(r"[-+]?0\w|.*:", node.value)
            )
            with suppress(ValueError, KeyError):  # text that belies its tag stays text
                return node.value if typed else loader.construct_object(node)
            return node.value
        built: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ConfigError(f"{self.where(place)}: a key is in brackets. Remove them.")
            name = key.value
            self.lines[*place, name] = key.start_mark.line + 1
            if checked and name.isdigit() and not value.value and value.tag.endswith("null"):
                raise ConfigError(f"{self.where(place)}: a comma cuts off '{name}'. {COMMA_RULE}")
            if name in built:
                raise ConfigError(f"{self.where((*place, name))}: is given twice. Keep one.")
            built[name] = self._build(value, (*place, name), loader)
            if name == "floods" and built[name] is None and not value.value:
                built[name] = {}  # it asks for a flood study just by being there; `null` does not
        bases = built.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise ConfigError(f"{self.where((*place, '<<'))}: can merge only keys with values.")
            built = base | built
        return built

    def where(self, place: Place) -> str:
        known = [self.lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self.lines]
        return f"{self.name}{f', line {known[0]}' if known else ''}{dotted(place)}"


def dotted(place: Place) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return ": " + "".join(parts).lstrip(".") if place else ""


@contextmanager
def collect(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        problems.extend(str(error).splitlines())
