import numpy as np
import pytest

from relcore.core.numerics import invert


@pytest.mark.parametrize("target", [1e-3, 1.0, 140.0, np.array([0.2, 7.0])])
def test_invert_finds_the_logarithm(target):
    assert invert(np.exp, target, -9, 18) == pytest.approx(np.log(target), abs=1e-12)


def test_invert_stops_at_the_ends_of_its_range():
    assert [invert(np.exp, target, 0, 1) for target in (0.5, 9)] == pytest.approx([0, 1], abs=1e-12)
