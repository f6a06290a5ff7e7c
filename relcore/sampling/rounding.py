"""Values that are rounded too coarsely to be taken as exact."""

from dataclasses import replace

import numpy as np

from relcore.sampling.sample import Sample

_TIED_SHARE = 1 / 3  # of the values, at the lowest step
_COARSE_STEP = 0.5  # in standard deviations


def unrounded(sample: Sample) -> Sample:
    """Each value as the interval that rounds to it, if many are tied at a coarse lowest step.

    As exact values, those ties would draw a GEV's whole weight onto a spike at that step.
    """
    distinct, counts = np.unique(sample.lower, return_counts=True)
    if not sample.is_plain or len(distinct) < 2 or counts[0] / len(sample) < _TIED_SHARE:
        return sample
    step = np.diff(distinct).min()
    if step < _COARSE_STEP * sample.lower.std():
        return sample
    return replace(sample, lower=sample.lower - step / 2, upper=sample.upper + step / 2)
