"""Read YAML as people write it, and remember the line of each key for messages."""

import re
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from relcore.config.validation import COMMA_RULE, CUSTOM, Place, dotted, read_text
from relcore.core.errors import ConfigError

_MEASURED = ("thresholds", "levels")  # lists whose items are of one size, unlike years or months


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
    mark = getattr(error, "problem_mark", None)
    if not mark:
        return ConfigError(f"{name}: {cause}. {advice}")
    line = "".join(text.splitlines()[mark.line : mark.line + 1])
    if re.match(r" *\t", line):
        cause = "is indented with a tab, which YAML forbids"
        advice = "Indent with spaces."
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
            may_be_one_number = not rest and (thousands or (right.isdigit() and len(right) <= 2))
            unlike_in_size = (
                float(right) > 10 * float(left) if thousands else float(left) > 3 * float(right)
            )
            doubt = f"{self.where(place)}: the comma in '{run}' may be a decimal or thousands mark"
            if re.search(r",0\d\d", run) or (
                may_be_one_number and unlike_in_size and place[-1] in _MEASURED
            ):
                raise ConfigError(f"{doubt}. {COMMA_RULE}")
            if may_be_one_number:
                self.warnings.append(f"{doubt}, but was read as parting two numbers. {COMMA_RULE}")

    def _build(self, node: yaml.Node, place: Place, loader: yaml.SafeLoader) -> Any:
        """Keys and dates stay as typed, so that a site called 0123 is not read as a number."""
        checks_commas = bool(place) and place[0] != CUSTOM and getattr(node, "flow_style", False)
        if isinstance(node, yaml.SequenceNode):
            for i, item in enumerate(node.value):
                self.lines[*place, i] = item.start_mark.line + 1
            if checks_commas:
                self._check_commas(node.value, place)
            return [self._build(item, (*place, i), loader) for i, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            # YAML would read 010 as 8, and 1:30 as 90.
            stays_text = node.tag.endswith("timestamp") or (
                node.tag.endswith(("int", "float")) and re.match(r"[-+]?0\w|.*:", node.value)
            )
            with suppress(ValueError, KeyError):  # text that belies its tag stays text
                return node.value if stays_text else loader.construct_object(node)
            return node.value
        built: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ConfigError(f"{self.where(place)}: a key is in brackets. Remove them.")
            name = key.value
            self.lines[*place, name] = key.start_mark.line + 1
            if checks_commas and name.isdigit() and not value.value and value.tag.endswith("null"):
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
        """The file, line and key of a place, to begin a message."""
        known = [self.lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self.lines]
        line = f", line {known[0]}" if known else ""
        return f"{self.name}{line}{dotted(place)}"
