import argparse
import dataclasses

import numpy as np
import pytest

import relcore
from relcore.core.frozen import Frozen


@dataclasses.dataclass
class Foreign:
    parser: str = argparse.__name__


def test_a_tree_comes_back_whole_and_with_the_same_bytes():
    law = relcore.distribution("gumbel", loc=3.0, scale=2.0)
    stored = Frozen({"law": law, "draws": (np.arange(3.0), None, -np.inf)}).to_bytes()
    value = Frozen.from_bytes(stored).value
    assert value["law"].ppf(np.exp(-1)) == pytest.approx(3)
    assert value["draws"][0].tolist() == [0, 1, 2]
    assert Frozen(value).to_bytes() == stored


def test_a_class_that_is_not_relcores_is_never_built():
    with pytest.raises(relcore.DataError, match="not relcore's"):
        Frozen.from_bytes(Frozen(Foreign()).to_bytes())
