"""What a renewal process changes, beside Poisson arrivals."""

from collections.abc import Iterator, Mapping

import numpy as np

from relcore.arrivals.processes import Renewal
from relcore.config.settings import Settings
from relcore.hazard.hazard import hazard_of
from relcore.hazard.maxima import Maximum
from relcore.sampling.sample import SampleKey
from relcore.tables.table import Rows

_REFERENCE_RISK = 0.1


def effect(settings: Settings, key: SampleKey, models: Mapping[str, Maximum]) -> Iterator[Rows]:
    """`models` has the Poisson ones by name, and the renewal ones by start."""
    chosen, poisson = settings.start, models["hpp"]
    years = np.array(settings.horizons_years)[:, None]
    q = hazard_of(_REFERENCE_RISK) / np.vstack([poisson.arrivals.mean_count(t) for t in years.flat])
    years, q = years[q[:, 0] <= 1], q[q[:, 0] <= 1]
    if not len(years):
        return
    chance = {
        name: model.arrivals.any_marked(q, years).probability[:, 0]
        for name, model in models.items()
    }
    yield (
        "renewal_effect",
        key.columns()
        | {
            "horizon_years": years[:, 0],
            "poisson_level": poisson.peaks.isf(q[:, 0]),
            "renewal_level": models[chosen].level(_REFERENCE_RISK, years)[:, 0],
            "probability": chance[chosen],
            "ratio": chance[chosen] / chance["hpp"],
            "rate_factor": chance["hpp_limit"] / chance["hpp"],
            "gap_law_factor": chance["stationary"] / chance["hpp_limit"],
            "start_factor": chance[chosen] / chance["stationary"],
            "fresh_factor": chance["fresh"] / chance["stationary"],
            "elapsed_factor": chance["elapsed"] / chance["stationary"],
        },
    )


def function(longest: float, key: SampleKey, models: Mapping[str, Maximum]) -> Iterator[Rows]:
    years = np.array(
        [span for span in (0.25, 0.5, 1, 2, 5, 15, 50, 200) if span <= max(longest, 1)]
    )
    for start, model in models.items():
        if isinstance(arrivals := model.arrivals, Renewal):
            rate = 1 / arrivals.gap.mean()
            counts, densities = (
                (rate * years, rate) if start == "stationary" else arrivals.count_and_density(years)
            )
            yield (
                "renewal_function",
                key.columns()
                | {"start": start, "years": years, "expected_storms": counts, "density": densities},
            )
