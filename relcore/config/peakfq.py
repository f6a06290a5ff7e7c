"""Read a PeakFQ specification (.psf) as the settings of its gauges."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relcore.config.floods import EARLIEST_YEAR, LATEST_YEAR, UNBOUNDED
from relcore.config.reading import Site
from relcore.config.validation import read_text
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.findings import Finding, note, warning
from relcore.core.wording import listing

# These choose PeakFQ's own output, or are ignored by its version 8.
_NO_EFFECT = ("analyze", "histperiod")
_OUTPUTS = (
    "file",
    "plot style",
    "plot format",
    "plot printerplot",
    "export",
    "empirical",
    "additional",
    "debug",
    "ema",
    "extended",
)
# The methods that relcore lacks, by their keyword and the first four letters of their value.
_LACKING = (("analyze", "b17b"), ("weightopt", "erl"), ("lotype", "gbt"))
# What PeakFQ 7 takes where a specification does not say.
_USUAL_CONFIDENCE = 0.9
_USUAL_SKEW_ERROR = 0.55  # that of the map in Bulletin 17B
_BEFORE_GAUGES = 1000  # a year
_CODES = re.compile(r"([1-9ACDEFOR]|B[dm]?|,)+")  # of a peak; any other text is a comment
_SETS_ASIDE = "36CO"  # dam failure, regulation, urban growth, and an opportunistic value
_COMMENT_MARKS = "'#!\x1a"  # the last is the end-of-file mark of DOS
# Each keyword's setting under `floods`, and the value that each of its words stands for.
_CHOICES: dict[str, tuple[str, dict[str, Any]]] = {
    "skewopt": (
        "skew",
        {
            "station": "station",
            "weighted": "weighted",
            "generalized": "regional",
            "regional": "regional",
        },
    ),
    "weightopt": ("weighting", {"inv": "inv", "hwn": "hwn"}),
    "urb/reg": ("regulated", {"yes": True, "no": False}),
}


@dataclass
class Gauge:
    """What the lines after one `Station` say."""

    floods: dict[str, Any] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)  # a later one prevails
    peaks: dict[int, tuple[float, float]] = field(default_factory=dict)
    intervals: dict[int, tuple[float, float]] = field(default_factory=dict)
    historic: set[int] = field(default_factory=set)
    outlier_test: str = "mgbt"

    def take(self, keyword: str, values: list[str]) -> bool:
        """Apply one line, and say whether it was honoured. Bad values raise ValueError."""
        word = "".join(values[:1]).lower()
        if keyword == "pcpt_thresh":
            first, last, low, high = map(float, values[:4])
            if not EARLIEST_YEAR <= first <= last <= LATEST_YEAR:
                raise ValueError
            self.ranges |= dict.fromkeys(range(int(first), int(last) + 1), (low, high))
        elif keyword == "peak":
            self._take_peak(int(values[0]), float(values[1]), "".join(values[2:3]))
        elif keyword == "interval":
            self.intervals[int(values[0])] = (float(values[1]), float(values[2]))
        elif keyword in ("genskew", "skewse", "lothresh", "begyear", "endyear"):
            self.numbers[keyword] = float(word)
        elif keyword == "lotype":
            if word not in ("mgbt", "fixed", "none"):
                raise ValueError
            self.outlier_test = word
        elif keyword in _CHOICES:
            setting, meanings = _CHOICES[keyword]
            if word not in meanings:
                raise ValueError
            self.floods[setting] = meanings[word]
        else:
            return False
        return True

    def _take_peak(self, year: int, flow: float, after: str) -> None:
        codes = after if _CODES.fullmatch(after) else ""
        self.peaks[year] = (0 if "4" in codes else flow, UNBOUNDED if "8" in codes else flow)
        if "7" in codes:
            self.historic.add(year)

    def _ranges_in_span(self) -> dict[int, tuple[float, float]]:
        """Those from `BegYear` to `EndYear`. Without any, every year of that span is gauged."""
        first = int(max(self.numbers.get("begyear", EARLIEST_YEAR), EARLIEST_YEAR))
        last = int(min(self.numbers.get("endyear", LATEST_YEAR), LATEST_YEAR))
        if not self.ranges and self.numbers.keys() & {"begyear", "endyear"}:
            years = range(first if "begyear" in self.numbers else _BEFORE_GAUGES, last + 1)
            return dict.fromkeys(years, (0, UNBOUNDED))
        return {year: limits for year, limits in self.ranges.items() if first <= year <= last}

    def settings(self, factor: float = 1) -> dict[str, Any]:
        """The blocks `floods` and `history`, with flows in ft³/s multiplied by `factor`."""
        periods = self._periods(factor)
        events = [
            {
                "year": year,
                "low": _flow(low, factor),
                "high": _flow(high, factor),
                "historic": year in self.historic,
            }
            for year, (low, high) in sorted((self.peaks | self.intervals).items())
        ]
        return {
            "floods": self._floods(factor),
            "history": {"perception": periods, "events": events, "only_perceived": bool(periods)},
        }

    def _floods(self, factor: float) -> dict[str, Any]:
        floods = dict(self.floods)
        if "genskew" in self.numbers:
            floods.setdefault("skew", "weighted")
            error = self.numbers.get("skewse", _USUAL_SKEW_ERROR)
            floods["regional_skew"] = {"value": self.numbers["genskew"], "mse": round(error**2, 12)}
        if self.outlier_test == "fixed":
            floods["low_outliers"] = _flow(self.numbers.get("lothresh", 0), factor)
        else:
            floods["low_outliers"] = self.outlier_test
        return floods

    def _periods(self, factor: float) -> list[dict[str, Any]]:
        """The runs of years that have the same perception range."""
        periods: list[dict[str, Any]] = []
        ranges = self._ranges_in_span()
        for year, (low, high) in sorted(ranges.items()):
            if ranges.get(year - 1) == (low, high):
                periods[-1]["end"] = year
                continue
            period = {"start": year, "end": year, "low": _flow(low, factor)}
            if high < UNBOUNDED:
                period["high"] = _flow(high, factor)
            periods.append(period)
        return periods


def _flow(value: float, factor: float) -> float:
    """A flow in another unit. Fifteen digits clear the rounding error of the product."""
    return UNBOUNDED if value >= UNBOUNDED else float(f"{value * factor:.15g}")


@dataclass
class Specification:
    name: str
    peaks_file: str | None = None
    confidence: float = _USUAL_CONFIDENCE
    gauges: dict[str, Gauge] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return [finding.text for finding in self.findings]

    def require_station(self, station: str) -> None:
        """Refuse a record that says it is of a gauge that this does not specify."""
        if station and _plain_id(station) not in map(_plain_id, self.gauges):
            raise ConfigError(
                f"{self.name}: specifies {listing(list(self.gauges))}, but the record is of "
                f"station {station}. Correct `path` or `specification`."
            )

    def settings_of(self, site: Site, convert_to: str | None) -> dict[str, Any]:
        """The settings of the gauge that is the site's `station` or name, or of the only one."""
        wanted = _plain_id(site.station or site.site)
        matches = [gauge for station, gauge in self.gauges.items() if _plain_id(station) == wanted]
        if not matches and (site.station or len(self.gauges) != 1):
            raise ConfigError(
                f"{self.name}: has no station {site.station or site.site}. Set `station` for site "
                f"'{site.site}' to one of {listing(list(self.gauges))}."
            )
        try:
            factor = units.factor("ft3/s", units.standard(convert_to or site.unit or "ft3/s"))
        except DataError as error:
            raise ConfigError(f"{self.name}: {error}") from None
        gauge = matches[0] if matches else next(iter(self.gauges.values()))
        return gauge.settings(factor) | {"confidence": self.confidence}


def _plain_id(station: str) -> str:
    return station.removeprefix("USGS-").removesuffix(".00").lstrip("0").casefold()


def _output_name(option: str) -> str:
    """The name of the output option on an `O` line, without its value if the option is known."""
    name = next((output for output in _OUTPUTS if option.startswith(output)), option)
    return f"O {name.title()}"


def _findings(specification: Specification, ignored: list[str]) -> Iterator[Finding]:
    name = specification.name
    unweighted = []
    for station, gauge in specification.gauges.items():
        if "lothresh" in gauge.numbers and gauge.outlier_test != "fixed":
            ignored = [*ignored, "LoThresh without LOType FIXED"]
        if "genskew" not in gauge.numbers and "skew" not in gauge.floods:
            unweighted.append(station)
    if unweighted:
        yield warning(
            "skew_unstated",
            f"{name} gives no SkewOpt and no GenSkew for {listing(unweighted)}. PeakFQ would "
            "weight the skew with that of its map, which relcore lacks, so `floods.skew` decides.",
            "Add `GenSkew`, or `SkewOpt Station`.",
        )
    if ignored:
        keywords = ", ".join(dict.fromkeys(ignored))
        message = f"{name}: these keywords have no effect in relcore: {keywords}."
        is_layout = all(keyword.startswith("O ") for keyword in ignored)
        yield (note if is_layout else warning)("keywords_ignored", message)


def read_specification(path: Path, name: str) -> Specification:
    """Every line is honoured, refused, or named in `warnings`."""
    specification = Specification(name)
    gauge = None
    ignored = []
    for number, raw_line in enumerate(read_text(path).splitlines(), 1):
        line = raw_line.strip()
        if not line or line[0] in _COMMENT_MARKS:
            continue
        first, *values = line.split()
        keyword = first.lower()
        rest = " ".join(values).lower()
        where = f"{name}, line {number}"
        if (keyword, rest[:4]) in _LACKING:
            raise ConfigError(
                f"{where}: '{line}' is a method that relcore lacks. It has EMA, the INV and HWN "
                "weights, and the MGBT and FIXED tests. Choose among those."
            )
        if keyword == "station" and "".join(values[:1]) in specification.gauges:
            raise ConfigError(f"{where}: station {values[0]} is given twice. Keep one.")
        if (
            keyword == "peak"
            and _CODES.fullmatch(codes := "".join(values[2:3]))
            and set(codes) & set(_SETS_ASIDE)
        ):
            raise ConfigError(
                f"{where}: the code {codes} sets a peak aside. Put that peak in the file of peaks."
            )
        try:
            if keyword == "station":
                gauge = specification.gauges[values[0]] = Gauge()
            elif keyword == "i" and rest.startswith("info"):
                ignored.append("I INFO")
            elif keyword == "i":
                _, _file_format, file_name = line.split(maxsplit=2)
                specification.peaks_file = file_name.strip('"')
            elif keyword == "o" and rest.startswith("confinterval"):
                specification.confidence = float(values[1])
            elif keyword == "o":
                ignored.append(_output_name(rest))
            elif keyword == "analyze" and rest.startswith("ema"):
                pass  # the only method
            elif keyword in _NO_EFFECT or not gauge or not gauge.take(keyword, values):
                ignored.append(first)
        except (ValueError, IndexError):
            raise ConfigError(
                f"{where}: cannot read the values in '{line[:80]}'. Correct the line."
            ) from None
    if not specification.gauges:
        raise ConfigError(
            f"{name}: has no `Station` line, so it is not a PeakFQ specification. Check the path."
        )
    specification.findings = list(_findings(specification, ignored))
    return specification
