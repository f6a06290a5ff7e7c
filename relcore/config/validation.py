"""Closed models, YAML as people write it, and messages that point at the line."""

import difflib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import yaml
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
)

from relcore.core.errors import ConfigError

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]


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


class Closed(BaseModel):
    """Refuses unknown keys, and never changes."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def suggestion(word: str, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    close = close or [name for name in known if name.startswith(word.lower()[:4])]
    return f"Did you mean '{close[0]}'?" if close else f"Choose from {', '.join(known[:30])}."


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    models = [model]
    for key in (part for part in place if isinstance(part, str)):
        fields = [m.model_fields[key] for m in models if key in m.model_fields]
        models = [inner for field in fields for inner in _models(field.annotation)]
    return [key for one in models for key in one.model_fields]


def validate(model: type[Model], data: Any, where: Callable[[Place], str]) -> Model:
    """Build `model`, or raise one error with a line for each problem, located by `where`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            place = tuple(part for part in problem["loc"] if part not in (ONE.tag, MANY.tag))
            if problem["type"] == "extra_forbidden":
                text = f"unknown key. {suggestion(str(place[-1]), _keys_at(model, place[:-1]))}"
            elif problem["type"] == "missing":
                text = "is required. Add it."
            elif problem["type"] == "value_error":
                text = problem["msg"].removeprefix("Value error, ").rstrip(".") + "."
            elif problem["type"] == "model_type":
                text = f"should be keys with values, not {problem['input']!r}."
            elif problem["type"] == "too_short":
                text = "should list at least one item."
            else:
                text = f"{problem['msg'].removeprefix('Input ')}, not {problem['input']!r}."
            lines.append(f"{where(place)}: {text}")
        raise ConfigError("\n".join(lines)) from None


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


class Document:
    """A YAML or JSON file that remembers the line of each key."""

    def __init__(self, path: Path, name: str) -> None:
        self.name = name
        self.lines: dict[Place, int] = {}
        try:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)(read_text(path))
            node = loader.get_single_node()
            self.data = {} if node is None else self._build(node, (), loader)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            line = f", line {mark.line + 1}" if mark else ""
            problem = getattr(error, "problem", error)
            raise ConfigError(
                f"{name}{line}: not valid YAML ({problem}). Check indentation, colons and brackets."
            ) from None
        if not isinstance(self.data, dict):
            raise ConfigError(f"{name}: should hold keys with values, such as 'seed: 0'.")

    def _build(self, node: yaml.Node, place: Place, loader: yaml.SafeLoader) -> Any:
        """Keys and dates stay as typed, so that a site called 0123 is not read as a number."""
        if len(place) > 20:
            raise ConfigError(f"{self.where(place[:1])}: refers to itself. Remove the alias.")
        if isinstance(node, yaml.SequenceNode):
            for i, item in enumerate(node.value):
                self.lines[*place, i] = item.start_mark.line + 1
            return [self._build(item, (*place, i), loader) for i, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            typed = node.tag.endswith("timestamp") or (
                node.tag.endswith("int") and node.value[:1] == "0" and len(node.value) > 1
            )
            with suppress(ValueError, KeyError):  # text that belies its tag stays text
                return node.value if typed else loader.construct_object(node)
            return node.value
        built: dict[str, Any] = {}
        for key, value in node.value:
            name = str(key.value)
            self.lines[*place, name] = key.start_mark.line + 1
            if name in built:
                raise ConfigError(f"{self.where((*place, name))}: is given twice. Keep one.")
            built[name] = self._build(value, (*place, name), loader)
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
