"""Score a region's models on years that they have not seen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from relcore.core.numerics import Array
from relcore.core.seeds import stream
from relcore.fitting.priors import MartinsStedinger
from relcore.fitting.regions import index_flood
from relcore.fitting.regions.hierarchy import Hierarchy, Maxima, pooled
from relcore.fitting.selection import Candidates
from relcore.sampling.sample import Sample

MODELS = ("gumbel", "gev", "gev_martins_stedinger", "index_flood", "regional")
_FEWEST_IN_A_HALF = 8  # unequal maxima
_FEWEST_SITES = 3
_DRAWS = 256  # which are enough for a posterior mean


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
        plain = Candidates.of_maxima(sample)
        steadied = Candidates.of_maxima(sample, MartinsStedinger())
        laws = {
            "gumbel": plain.select("gumbel", "likelihood").fit.law,
            "gev": plain.select("gev", "likelihood").fit.law,
            "gev_martins_stedinger": steadied.select("gev", "likelihood").fit.law,
            "regional": pooled(sample, prior, stream(seed, "hindcast"), _DRAWS)[0],
        }
        if has_true_zero:
            laws["index_flood"] = region.growth_curve().scaled(site.values.mean())
        yield {name: law.isf(chances) for name, law in laws.items()}


def losses(
    sites: Sequence[Maxima], has_true_zero: bool, periods: Array, seed: int
) -> dict[str, Array]:
    """Each model's quantile loss, by site and period, from fits to even and odd years in turn.

    A site's loss is scaled by its mean, or by its sd where there is no true zero. There are no
    losses if too few sites have enough years.
    """
    split = [halves for halves in map(_even_and_odd, sites) if all(map(_is_enough, halves))]
    if len(split) < _FEWEST_SITES:
        return {}
    totals = defaultdict[str, Array](lambda: np.zeros((len(split), len(periods))))
    for fitted, unseen in ((0, 1), (1, 0)):
        training = [halves[fitted] for halves in split]
        predictions = _predictions(training, has_true_zero, 1 / periods, seed)
        for number, (halves, levels) in enumerate(zip(split, predictions, strict=True)):
            whole = np.concatenate([half.values for half in halves])
            size = whole.mean() if has_true_zero else whole.std()
            for name, level in levels.items():
                miss = (halves[unseen].values[:, None] - level) / size
                loss = np.sum(miss * ((miss > 0) - 1 / periods), axis=0)
                totals[name][number] += loss / len(whole)
    return {name: totals[name] for name in MODELS if name in totals}


def _even_and_odd(site: Maxima) -> list[Maxima]:
    is_odd = site.years % 2 == 1
    return [Maxima(site.years[half], site.values[half]) for half in (~is_odd, is_odd)]


def _is_enough(half: Maxima) -> bool:
    return len(np.unique(half.values)) >= _FEWEST_IN_A_HALF
