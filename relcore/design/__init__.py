"""Design questions that need no fitted model. This package is part of the public API."""

from relcore.design.history import (
    Exceedances,
    HillTail,
    design_rank,
    expected_records,
    hill_count,
    hill_tail,
    median_record_wait,
    new_record_probability,
)
from relcore.design.risk import lifetime_risk, return_period

__all__ = [
    "Exceedances",
    "HillTail",
    "design_rank",
    "expected_records",
    "hill_count",
    "hill_tail",
    "lifetime_risk",
    "median_record_wait",
    "new_record_probability",
    "return_period",
]
