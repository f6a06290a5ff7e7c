"""Score a region's models on years that they have not seen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from relcore.core.numerics import Array
from relcore.core.seeds import stream
from relcore.fitting.model import martins_stedinger
from relcore.fitting.regions import index_flood
from relcore.fitting.regions.hierarchy import Hierarchy, Maxima, pooled
from relcore.fitting.selection import Candidates
from relcore.sampling.sample import Sample

MODELS = ("gumbel", "gev", "gev_martins_stedinger", "index_flood", "regional")


def _predictions(
    sites: Sequence[Maxima], has_true_zero: bool, chances: Array, seed: int
) -> Iterator[dict[str, Array]]:
    """Each site's levels under each model."""
    hierarchy = Hierarchy(sites, has_true_zero, partial(stream, seed, "hindcast"))
    if has_true_zero:
        region = index_flood.tested(
            hierarchy.years, index_flood.in_ratios(hierarchy.moments), stream(seed, "hindcast")
        )
    for site, prior in zip(sites, hierarchy.priors(), strict=False):
        sample = Sample.of(site.values)
        plain, steadied = (
            Candidates.of_sample("annual_maximum", sample, each)
            for each in (None, martins_stedinger)
        )
        laws = {
            "gumbel": plain.select("gumbel", "likelihood").fit.law,
            "gev": plain.select("gev", "likelihood").fit.law,
            "gev_martins_stedinger": steadied.select("gev", "likelihood").fit.law,
            "regional": pooled(sample, prior, stream(seed, "hindcast"), 256)[0],
        }
        if has_true_zero:
            laws["index_flood"] = region.growth_curve().scaled(site.values.mean())
        yield {name: law.isf(chances) for name, law in laws.items()}


def losses(
    sites: Sequence[Maxima], has_true_zero: bool, periods: Array, seed: int
) -> dict[str, Array]:
    """Each model's quantile loss, by site and period, from fits to even and odd years in turn.

    A site's loss is scaled by its mean, or by its sd where there is no true zero. A site needs 8
    unequal maxima in each half. There are no losses with fewer than 3 such sites.
    """
    halves = [
        [
            Maxima(site.years[site.years % 2 == odd], site.values[site.years % 2 == odd])
            for odd in (0, 1)
        ]
        for site in sites
    ]
    halves = [pair for pair in halves if all(len(np.unique(half.values)) >= 8 for half in pair)]
    totals = defaultdict[str, Array](lambda: np.zeros((len(halves), len(periods))))
    for fitted in (0, 1) if len(halves) >= 3 else ():
        predictions = _predictions(
            [pair[fitted] for pair in halves], has_true_zero, 1 / periods, seed
        )
        for number, (pair, levels) in enumerate(zip(halves, predictions, strict=True)):
            whole = np.append(pair[0].values, pair[1].values)
            for name, level in levels.items():
                miss = (pair[1 - fitted].values[:, None] - level) / (
                    whole.mean() if has_true_zero else whole.std()
                )
                totals[name][number] += np.sum(miss * ((miss > 0) - 1 / periods), axis=0) / len(
                    whole
                )
    return {name: totals[name] for name in MODELS if name in totals}
