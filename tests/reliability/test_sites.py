"""The cap on the correction of a structure's rough solutions."""

from types import SimpleNamespace

import numpy as np
import pytest

from relcore.arrivals.processes import Poisson, Renewal
from relcore.hazard.maxima import Maximum
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.reliability.lives import LimitState
from relcore.reliability.resistance import Resistance
from relcore.reliability.sites import Exposed


@pytest.mark.parametrize(
    ("shape", "strength", "is_capped"),
    [(1, 5.0, False), (20, 5.0, True), (20, 40.0, False)],
    ids=["poisson storms", "regular storms", "regular storms on a plainly safe structure"],
)
def test_a_capped_correction_is_reported_where_it_matters(shape, strength, is_capped):
    """Just after a regular storm, the next is far less likely than its mean rate suggests."""
    storms = Renewal(gap=Gamma(shape=shape, scale=10 / shape), start="fresh")
    scales = np.linspace(0.9, 1.1, 100)[:, None]
    rates = np.full_like(scales, 0.1)
    estimate = SimpleNamespace(
        best=Maximum(arrivals=storms, peaks=Exponential(scale=1.0)),
        drawn=Maximum(arrivals=Poisson(rate_per_year=rates), peaks=Exponential(scale=scales)),
    )
    exposed = Exposed(LimitState(Resistance(strength), years=5), estimate, first_year=2020)
    assert exposed.is_correction_capped is is_capped
