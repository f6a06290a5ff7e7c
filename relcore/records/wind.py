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
_EN_CATEGORIES = ("0", "I", "II", "III", "IV")
_ASCE_EXPOSURES = ("B", "C", "D")
_ASCE_LOWEST_FT = 15  # below this height, ASCE 7's profile is constant
_STANDARD_HEIGHT_M = 10
_HOUR_S = 3600
_SLOWEST_M_S = 0.1  # keeps the time of a fastest mile finite in a calm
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
    return _durst_curve(np.clip(seconds, 1, _HOUR_S)) / _durst_curve(_HOUR_S)


def _durst_curve(seconds: Numbers) -> Numbers:
    return 1.277 + 0.296 * np.tanh(0.9 * np.log10(45 / seconds))


def _log_law(height: float, roughness: float, lowest: float, is_gust: bool) -> float:
    """EN 1991-1-4's roughness factor, or for a gust the root of its exposure factor."""
    logarithm = np.log(max(height, lowest) / roughness)
    terrain_factor = 0.19 * (roughness / 0.05) ** 0.07  # the code's k_r
    mean = terrain_factor * logarithm
    if not is_gust:
        return float(mean)
    # The code's peak pressure is 1 + 7 I times the mean's, with a turbulence I of 1 / logarithm.
    return float(mean * np.sqrt(1 + 7 / logarithm))


def _is_sampled(exposure: Exposure) -> bool:
    return isinstance(exposure, Instrument) and exposure.sampled


def is_gust(exposure: Exposure) -> bool:
    if _is_sampled(exposure):
        return False
    return isinstance(exposure.averaging_s, str) or (exposure.averaging_s or 0) < _LONGEST_GUST_S


def _raised(height: float, lowest: float) -> str:
    return f", at its lowest height of {lowest:.2g} m" if height < lowest else ""


def _roughness_and_lowest(exposure: Exposure) -> tuple[float, float]:
    """A roughness that is given as a length takes its lowest height from the EN categories."""
    if exposure.terrain:
        return _TERRAINS[exposure.terrain]
    roughness = exposure.roughness_m or 0
    lengths, lowest_heights = np.transpose([_TERRAINS[name] for name in _EN_CATEGORIES])
    return roughness, np.interp(roughness, lengths, lowest_heights)


def _power_law(height: float, terrain: str, edition: str) -> float:
    """ASCE 7's gust at a height in metres, over that at the gradient height."""
    alpha, gradient_height_ft = _GUST_PROFILES[edition][terrain]
    height_ft = max(height / _FOOT, _ASCE_LOWEST_FT)
    return (height_ft / gradient_height_ft) ** (1 / alpha)


def over_open_country(exposure: Exposure, wind: Wind) -> tuple[float, str]:
    """The speed at an exposure over that at 10 m in open country, and the source of the ratio.

    Open country is exposure C where the basis is in ASCE 7's terms, and otherwise category II.
    """
    height = exposure.height_m or _STANDARD_HEIGHT_M
    terrain = exposure.terrain or ""
    gust = is_gust(exposure)
    open_country = _TERRAINS["C" if wind.target.terrain in _ASCE_EXPOSURES else "II"]
    reference = _log_law(_STANDARD_HEIGHT_M, *open_country, gust)
    if gust and terrain in _ASCE_EXPOSURES:
        edition = wind.edition
        over_c = _power_law(height, terrain, edition) / _power_law(_STANDARD_HEIGHT_M, "C", edition)
        ratio = over_c * (_log_law(_STANDARD_HEIGHT_M, *_TERRAINS["C"], gust) / reference)
        return ratio, f"ASCE {edition} power law" + _raised(height, _ASCE_LOWEST_FT * _FOOT)
    roughness, lowest = _roughness_and_lowest(exposure)
    ratio = _log_law(height, roughness, lowest, gust) / reference
    profile = "peak profile" if gust else "log law"
    source = f"EN 1991-1-4:2005 {profile} with roughness {roughness:g} m"
    return ratio, source + _raised(height, lowest)


def factors(entry: Instrument, wind: Wind, speeds_m_s: Array) -> Factors:
    """What brings these speeds from an instrument to the basis. Only a fastest mile's varies."""
    if entry.factor:
        return Factors(entry.factor, 1.0, "set by hand")
    measured, source = over_open_country(entry, wind)
    wanted, target_source = over_open_country(wind.target, wind)
    sources = [source] if wind.code else list(dict.fromkeys([source, target_source]))

    seconds: Numbers = _HOUR_S if entry.sampled else entry.averaging_s
    if isinstance(seconds, str):
        seconds = _MILE / np.maximum(speeds_m_s, _SLOWEST_M_S)
    averaging = gust_ratio(wind.target.averaging_s) / gust_ratio(seconds)
    if np.any(averaging != 1):
        sources.append("Durst's gust factors")
    return Factors(wanted / measured, averaging, "; ".join(sources))


def _averaging_words(seconds: float | str) -> str:
    if isinstance(seconds, str):
        return "fastest mile"
    if seconds == _HOUR_S:
        return "hourly mean"
    if seconds >= _LONGEST_GUST_S:
        return f"{seconds / 60:g}-minute mean"
    return f"{seconds:g} s gust"


def described(exposure: Exposure) -> str:
    seconds = exposure.averaging_s
    if not seconds or not exposure.height_m:
        return "not stated"
    time = "short mean, read hourly," if _is_sampled(exposure) else _averaging_words(seconds)
    if exposure.terrain:
        ground = f"terrain {exposure.terrain}"
    else:
        ground = f"roughness {exposure.roughness_m:g} m"
    return f"{time} at {exposure.height_m:g} m, {ground}"
