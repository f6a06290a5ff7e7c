"""Read YAML as people write it, and remember the line of each key for messages."""

import re
from itertools import chain
from pathlib import Path

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from relcore.config.validation import COMMA_RULE, CUSTOM, Place, dotted, read_text
from relcore.core.errors import ConfigError

_TAG = "tag:yaml.org,2002:"
_PLAIN_NUMBER = {
    "int": re.compile(r"[-+]?(0|[1-9][\d_]*)"),
    "float": re.compile(r"[-+]?((0|[1-9][\d_]*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?"),
}
_TRUTHS = ("true", "false")
_MEASURED = ("thresholds", "levels")  # lists whose items are of one size, unlike years or months


def _expanded_size(node: Node, sizes: dict[int, float]) -> float:
    """How many values a node holds once its aliases are expanded; infinite if it holds itself."""
    if isinstance(node, ScalarNode):
        return 1
    if id(node) not in sizes:
        sizes[id(node)] = float("inf")
        inner = node.value if isinstance(node, SequenceNode) else chain(*node.value)
        sizes[id(node)] = 1 + sum(_expanded_size(item, sizes) for item in inner)
    return sizes[id(node)]


def _stays_text(node: Node) -> bool:
    """Dates do, and numbers such as 010. So does text that belies its tag, as `!!int x` does."""
    kind = str(node.tag).removeprefix(_TAG)
    if kind in ("int", "float"):
        return not _PLAIN_NUMBER[kind].fullmatch(node.value)
    return kind in ("timestamp", "value") or (kind == "bool" and node.value.lower() not in _TRUTHS)


def _plain_spaces(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _not_yaml(error: YAMLError, name: str, text: str) -> ConfigError:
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
            parser = YAML(typ="safe")
            node = parser.compose(text)
            if node and _expanded_size(node, {}) > 100_000 + 20 * len(text):
                raise ConfigError(
                    f"{name}: an alias (*name) refers to itself, or aliases multiply into too "
                    "many values. Remove aliases that list other aliases."
                )
            if node:
                self._prepare(node, ())
            self.data = parser.constructor.construct_document(node) if node else {}
        except DuplicateKeyError as error:
            line = error.problem_mark.line + 1
            place = next(place for place in reversed(self.lines) if self.lines[place] == line)
            raise ConfigError(f"{self.where(place)}: is given twice. Keep one.") from None
        except YAMLError as error:
            raise _not_yaml(error, name, text) from None
        except RecursionError:
            raise ConfigError(f"{name}: is nested too deeply. Check its brackets.") from None
        if not isinstance(self.data, dict):
            raise ConfigError(f"{name}: should hold keys with values, such as 'seed: 0'.")

    def _check_commas(self, items: list[Node], place: Place) -> None:
        """Numbers joined by a bare comma may be one number. Refuse it where they probably are."""
        text = ""
        for before, item in zip([None, *items], items, strict=False):
            joined = before and item.start_mark.index == before.end_mark.index + 1
            bare = isinstance(item, ScalarNode) and not item.style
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

    def _prepare(self, node: Node, place: Place) -> None:
        """Note each key's line, check the commas, and mark what must stay as it was typed."""
        if not isinstance(node, SequenceNode | MappingNode):
            if _stays_text(node):
                node.tag = f"{_TAG}str"
            return
        checks_commas = bool(place) and place[0] != CUSTOM and node.flow_style
        if isinstance(node, SequenceNode):
            for i, item in enumerate(node.value):
                self.lines[*place, i] = item.start_mark.line + 1
                self._prepare(item, (*place, i))
            if checks_commas:
                self._check_commas(node.value, place)
            return
        for i, (key, value) in enumerate(node.value):
            if not isinstance(key, ScalarNode):
                raise ConfigError(f"{self.where(place)}: a key is in brackets. Remove them.")
            name = key.value
            self.lines[*place, name] = key.start_mark.line + 1
            if name != "<<":
                key.tag = f"{_TAG}str"  # so that a site called 0123 is no number
            is_left_empty = value.tag.endswith("null") and not value.value
            if is_left_empty and checks_commas and name.isdigit():
                raise ConfigError(f"{self.where(place)}: a comma cuts off '{name}'. {COMMA_RULE}")
            if is_left_empty and name == "floods":  # being there asks for a flood study
                node.value[i] = key, MappingNode(f"{_TAG}map", [])
            self._prepare(value, (*place, name))

    def where(self, place: Place) -> str:
        """The file, line and key of a place, to begin a message."""
        known = [self.lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self.lines]
        line = f", line {known[0]}" if known else ""
        return f"{self.name}{line}{dotted(place)}"
