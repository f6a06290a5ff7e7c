"""Bring wind speeds to another height, terrain and averaging time.

The codes' constants were read in public programs that cite them, not in the codes themselves.
"""

from typing import NamedTuple

import numpy as np

from relcore.config.wind import Exposure, Instrument, Wind
from relcore.core.numerics import Array, Numbers

# Of each ASCE 7 exposure, the exponent α and the gradient height in feet.
_GUST_PROFILES = {
    "7-16": {"B": (7.0, 1200), "C": (9.5, 900), "D": (11.5, 700)},
    "7-22": {"B": (7.5, 3280), "C": (9.8, 2460), "D": (11.5, 1935)},
}
# The roughness length and the lowest height, in metres. Those of B, C and D are typical values.
_TERRAINS = {
    "0": (0.003, 1),
    "I": (0.01, 1),
    "II": (0.05, 2),
    "III": (0.3, 5),
    "IV": (1.0, 10),
    "B": (0.3, 5),
    "C": (0.02, 2),
    "D": (0.005, 1),
}
_FOOT = 0.3048
_MILE = 1609.344
_LONGEST_GUST_S = 60


class Factors(NamedTuple):
    profile: float  # for height and terrain
    averaging: Numbers
    source: str

    @property
    def whole(self) -> Numbers:
        return self.profile * self.averaging


def gust_ratio(seconds: Numbers) -> Numbers:
    """The largest mean over `seconds` in an hour, over the hourly mean (Durst 1960).

    This is the fit of the Coastal Engineering Manual. It holds for steady wind over open country.
    """
    times = np.clip([seconds, 3600 + 0 * seconds], 1, 3600)
    own, hourly = 1.277 + 0.296 * np.tanh(0.9 * np.log10(45 / times))
    return own / hourly


def _log_law(height: float, roughness: float, lowest: float, is_gust: bool) -> float:
    """EN 1991-1-4's roughness factor, or for a gust the root of its exposure factor."""
    logarithm = np.log(max(height, lowest) / roughness)
    mean = 0.19 * (roughness / 0.05) ** 0.07 * logarithm
    return float(mean * np.sqrt(1 + 7 / logarithm) if is_gust else mean)


def _is_sampled(exposure: Exposure) -> bool:
    return isinstance(exposure, Instrument) and exposure.sampled


def is_gust(exposure: Exposure) -> bool:
    if _is_sampled(exposure):
        return False
    return isinstance(exposure.averaging_s, str) or (exposure.averaging_s or 0) < _LONGEST_GUST_S


def _raised(height: float, lowest: float) -> str:
    return f", at its lowest height of {lowest:.2g} m" if height < lowest else ""


def over_open_country(exposure: Exposure, edition: str) -> tuple[float, str]:
    """The speed at an exposure over that at 10 m in open country, and the source of the ratio."""
    height = exposure.height_m or 10
    gust = is_gust(exposure)
    profiles = _GUST_PROFILES[edition]
    if gust and exposure.terrain in profiles:
        (alpha, top) = profiles[exposure.terrain]
        (open_alpha, open_top) = profiles["C"]
        own = (max(height / _FOOT, 15) / top) ** (1 / alpha)
        return own / (10 / _FOOT / open_top) ** (
            1 / open_alpha
        ), f"ASCE {edition} power law{_raised(height, 15 * _FOOT)}"
    known = np.transpose([_TERRAINS[name] for name in ("0", "I", "II", "III", "IV")])
    roughness, lowest = (
        _TERRAINS[exposure.terrain]
        if exposure.terrain
        else (exposure.roughness_m or 0, np.interp(exposure.roughness_m or 0, *known))
    )
    reference = _TERRAINS["C" if exposure.terrain in profiles else "II"]
    ratio = _log_law(height, roughness, lowest, gust) / _log_law(10, *reference, gust)
    return (
        ratio,
        f"EN 1991-1-4:2005 {'peak profile' if gust else 'log law'} with roughness {roughness:g} m"
        + _raised(height, lowest),
    )


def factors(entry: Instrument, wind: Wind, speeds_m_s: Array) -> Factors:
    """What brings these speeds from an instrument to the basis. Only a fastest mile's varies."""
    if entry.factor:
        return Factors(entry.factor, 1.0, "set by hand")
    own, source = over_open_country(entry, wind.edition)
    wanted, other = (1.0, source) if wind.code else over_open_country(wind.target, wind.edition)
    if wind.basis == "en1991" and not is_gust(entry) and entry.terrain not in ("B", "C", "D"):
        wanted = 1 / _log_law(10, *_TERRAINS["II"], False)  # the code's own factor there is 1.007
    seconds: Numbers = 3600 if entry.sampled else entry.averaging_s
    if isinstance(seconds, str):
        seconds = _MILE / np.maximum(speeds_m_s, 0.1)
    averaging = gust_ratio(wind.target.averaging_s) / gust_ratio(seconds)
    sources = dict.fromkeys(
        [source, other, *(["Durst's gust factors"] if np.any(averaging != 1) else [])]
    )
    return Factors(wanted / own, averaging, "; ".join(sources))


def described(exposure: Exposure) -> str:
    seconds = exposure.averaging_s
    if not seconds or not exposure.height_m:
        return "not stated"
    time = (
        "short mean, read hourly,"
        if _is_sampled(exposure)
        else "fastest mile"
        if isinstance(seconds, str)
        else "hourly mean"
        if seconds == 3600
        else f"{seconds / 60:g}-minute mean"
        if seconds >= _LONGEST_GUST_S
        else f"{seconds:g} s gust"
    )
    ground = (
        f"terrain {exposure.terrain}"
        if exposure.terrain
        else f"roughness {exposure.roughness_m:g} m"
    )
    return f"{time} at {exposure.height_m:g} m, {ground}"
