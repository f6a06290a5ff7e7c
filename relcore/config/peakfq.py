"""Read a PeakFQ specification (.psf) as the settings of its gauges."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relcore.config.floods import UNBOUNDED
from relcore.config.reading import Site
from relcore.config.validation import read_text
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.wording import listing

# These choose PeakFQ's own output, or are ignored by its version 8.
_NO_EFFECT = ("analyze", "begyear", "endyear", "histperiod")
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
    outlier_test: str = "mgbt"

    def take(self, keyword: str, values: list[str]) -> bool:
        """Apply one line, and say whether it was honoured."""
        word = "".join(values[:1]).lower()
        if keyword == "pcpt_thresh":
            first, last, low, high = map(float, values[:4])
            if not -20_000 <= first <= last <= 3000:
                raise ValueError
            self.ranges |= dict.fromkeys(range(int(first), int(last) + 1), (low, high))
        elif keyword == "peak":
            self.peaks[int(values[0])] = (float(values[1]), float(values[1]))
        elif keyword == "interval":
            self.intervals[int(values[0])] = (float(values[1]), float(values[2]))
        elif keyword in ("genskew", "skewse", "lothresh"):
            self.numbers[keyword] = float(word)
        elif keyword == "lotype" and word in ("mgbt", "fixed", "none"):
            self.outlier_test = word
        elif keyword in _CHOICES and word in _CHOICES[keyword][1]:
            self.floods[_CHOICES[keyword][0]] = _CHOICES[keyword][1][word]
        elif keyword in (*_CHOICES, "lotype"):
            raise ValueError
        else:
            return False
        return True

    def settings(self, factor: float = 1) -> dict[str, Any]:
        """The blocks `floods` and `history`, with flows in ft³/s multiplied by `factor`."""

        def flow(value: float) -> float:
            return UNBOUNDED if value >= UNBOUNDED else float(f"{value * factor:.15g}")

        floods = dict(self.floods)
        numbers = self.numbers
        if "genskew" in numbers:
            error = {"mse": round(numbers["skewse"] ** 2, 12)} if "skewse" in numbers else {}
            floods["regional_skew"] = {"value": numbers["genskew"], **error}
        fixed = self.outlier_test == "fixed"
        floods["low_outliers"] = flow(numbers.get("lothresh", 0)) if fixed else self.outlier_test
        periods: list[dict[str, Any]] = []
        for year, (low, high) in sorted(self.ranges.items()):
            if periods and self.ranges.get(year - 1) == (low, high):
                periods[-1]["end"] = year
            else:
                top = {"high": flow(high)} if high < UNBOUNDED else {}
                periods.append({"start": year, "end": year, "low": flow(low), **top})
        events = [
            {"year": year, "low": flow(low), "high": flow(high), "historic": False}
            for year, (low, high) in sorted((self.peaks | self.intervals).items())
        ]
        return {
            "floods": floods,
            "history": {"perception": periods, "events": events, "only_perceived": bool(periods)},
        }


@dataclass
class Specification:
    name: str
    peaks_file: str | None = None
    confidence: float | None = None
    gauges: dict[str, Gauge] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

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
        blocks = (matches or list(self.gauges.values()))[0].settings(factor)
        return blocks | ({"confidence": self.confidence} if self.confidence else {})


def _plain_id(station: str) -> str:
    return station.removeprefix("USGS-").removesuffix(".00").lstrip("0").casefold()


def read_specification(path: Path, name: str) -> Specification:
    """Every line is honoured, refused, or named in `warnings`."""
    specification = Specification(name)
    gauge = None
    ignored = dict[str, None]()
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not line.strip() or line.lstrip()[0] in "'#!\x1a":
            continue
        first, *values = line.split()
        keyword = first.lower()
        rest = " ".join(values).lower()
        where = f"{name}, line {number}"
        try:
            if keyword == "station":
                gauge = specification.gauges.setdefault(values[0], Gauge())
            elif keyword == "i":
                specification.peaks_file = line.split(None, 2)[2].strip().strip('"')
            elif keyword == "o" and rest.startswith("confinterval"):
                specification.confidence = float(values[1])
            elif keyword == "o":
                ignored[f"O {next((o for o in _OUTPUTS if rest.startswith(o)), rest).title()}"] = (
                    None
                )
            elif (keyword, rest[:4]) in (
                ("analyze", "b17b"),
                ("weightopt", "erl"),
                ("lotype", "gbt"),
            ):
                raise ConfigError(
                    f"{where}: '{line.strip()}' is a method that relcore lacks. It has EMA, the "
                    "INV and HWN weights, and the MGBT and FIXED tests. Choose among those."
                )
            elif (keyword, rest[:3]) == ("analyze", "ema"):
                pass  # the only method
            elif keyword in _NO_EFFECT or not gauge or not gauge.take(keyword, values):
                ignored[first] = None
        except ConfigError:
            raise
        except (ValueError, IndexError):
            raise ConfigError(
                f"{where}: cannot read the values in '{line.strip()[:80]}'. Correct the line."
            ) from None
    if not specification.gauges:
        raise ConfigError(
            f"{name}: has no `Station` line, so it is not a PeakFQ specification. Check the path."
        )
    for station, own in specification.gauges.items():
        if "lothresh" in own.numbers and own.outlier_test != "fixed":
            ignored["LoThresh without LOType FIXED"] = None
        if "genskew" in own.numbers and "skew" not in own.floods:
            specification.warnings.append(
                f"{name}: station {station} has GenSkew but no SkewOpt, so `floods.skew` decides "
                "whether it is used."
            )
    if ignored:
        specification.warnings.append(
            f"{name}: these keywords have no effect in relcore: {', '.join(ignored)}."
        )
    return specification
