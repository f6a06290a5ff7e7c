"""Values that are rounded too coarsely to be taken as exact."""

from dataclasses import replace

import numpy as np

from relcore.sampling.sample import Sample


def unrounded(sample: Sample) -> Sample:
    """Each value as the interval that rounds to it, if a third are tied at a coarse lowest step.

    As exact values, those ties would draw a GEV's whole weight onto a spike at that step.
    """
    distinct, counts = np.unique(sample.lower, return_counts=True)
    if not sample.is_plain or len(distinct) < 2 or 3 * counts[0] < len(sample):
        return sample
    half = np.diff(distinct).min() / 2
    if 4 * half < sample.lower.std():
        return sample
    return replace(sample, lower=sample.lower - half, upper=sample.upper + half)
