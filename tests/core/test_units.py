"""Units as people spell them, and the factors between them."""

import pytest

from relcore.core import units
from relcore.core.errors import DataError


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("KM/H", "km/h"),
        ("m s-1", "m/s"),
        ("m s**-1", "m/s"),
        ("m·s⁻¹", "m/s"),
        ("meters per second", "m/s"),
        ("knots", "kn"),
        ("ft^3/s", "ft3/s"),
        ("m³/s", "m3/s"),
        ("kN/m²", "kPa"),
        (" furlongs ", "furlongs"),
    ],
)
def test_spellings(text, unit):
    assert units.standard(text) == unit


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Gust (km/h)", "km/h"),
        ("Gust [kt] at the pier", "kn"),
        ("Gust (m/s) (10 min)", "m/s"),
        ("crest_ft", "ft"),
        ("flow_m3_s", "m3/s"),
        ("mm", "mm"),
        ("gust (km/h, 10 m)", "km/h"),
        ("gust_kmh_10m", "km/h"),
        ("gust-ms", "m/s"),
        ("gustKnots", "kn"),
        ("gust_tenths_ms_max", ""),
        ("rain_in_town", ""),
        ("Temp (°C)", "°C"),
        ("Flow (ML/day)", "ML/day"),
        ("Gust (0.1 m/s)", "0.1 m/s"),
        ("rain in 0.1 mm", ""),
        ("Gust (max)", ""),
        ("wind at 10 m", ""),
        ("wind (10 m)", ""),
        ("value", ""),
    ],
)
def test_units_in_names(name, unit):
    assert units.in_name(name) == unit


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("m/s", "km/h", 3.6),
        ("kn", "km/h", 1.852),
        ("mph", "km/h", 1.609344),
        ("in", "mm", 25.4),
        ("ft3/s", "m3/s", 0.028316846592),
        ("kPa", "hPa", 10),
        ("°C", "°C", 1),
    ],
)
def test_factors(source, target, factor):
    assert units.factor(source, target) == pytest.approx(factor, rel=1e-14)


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [("", "m", "Set `unit`"), ("m/s", "mm", "m/s or km/h"), ("°F", "°C", "cannot convert")],
)
def test_impossible_conversions(source, target, message):
    with pytest.raises(DataError, match=message):
        units.factor(source, target)
