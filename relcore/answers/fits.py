"""The tables of fits: every candidate distribution by every method, and each model's parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from relcore.estimators.fitted import Fitted
from relcore.estimators.populations import SumFit
from relcore.fitting import direct
from relcore.fitting.fits import CANDIDATES, METHODS, Fit, applies
from relcore.fitting.selection import Candidates, Selected
from relcore.laws.law import Law
from relcore.models.fitting import Outcome
from relcore.sampling.sample import SampleKey
from relcore.tables.table import Block, Rows


def of_candidates(
    candidates: Candidates,
    key: SampleKey,
    selected: Selected,
    is_plotted: bool,
    used: Mapping[str, Selected] | None = None,
) -> Iterator[Rows]:
    """`used` has the fit of each model that takes one of these candidates."""
    ordered = np.sort(candidates.values)
    shift = (key.threshold or 0) if candidates.quantity == "excess" else 0
    for name, method in product(CANDIDATES[candidates.quantity], METHODS):
        if not applies(name, method):
            continue
        columns = columns_of(key, candidates.quantity, name, method)
        fit = candidates.attempt(name, method)
        if isinstance(fit, str):
            yield "laws", columns | {"note": f"No estimate: {fit}."}
            continue
        is_selected = fit is selected.fit
        users = [model for model, choice in (used or {}).items() if choice.fit is fit]
        remark = selected.fallback if is_selected else candidates.passed_over.get(name)
        measures = {
            "selected": is_selected,
            "model": " ".join(users) or None,
            "r_squared": direct.r_squared(fit.law, ordered),
            "log_likelihood": fit.log_likelihood,
            "bic": fit.bic,
            "note": remark or None,
        }
        yield parameter_rows(columns, parameters_of(fit.law), fit.standard_errors, is_selected)
        yield "laws", columns | _moments(fit.law, shift) | measures
        if is_plotted and len(ordered) and method in ("probability_paper", selected.fit.method):
            yield "probability_plots", columns | _plotted(fit, ordered)


def columns_of(key: SampleKey, quantity: str, distribution: str, method: str) -> Block:
    return key.columns() | {"quantity": quantity, "distribution": distribution, "method": method}


def parameters_of(law: Law) -> dict[str, float]:
    """Those that were estimated, and any shift."""
    names = dict.fromkeys([*law.free, "loc"] if law.loc else law.free)
    return {name: getattr(law, name) for name in names}


def parameter_rows(
    columns: Block,
    estimates: Mapping[str, float],
    errors: Mapping[str, float],
    is_selected: bool = False,
) -> Rows:
    return "fits", columns | {
        "parameter": list(estimates),
        "estimate": list(estimates.values()),
        "standard_error": [errors.get(name, np.nan) for name in estimates],
        "selected": is_selected,
    }


def _moments(law: Law, shift: float) -> Block:
    mean = law.mean() + shift
    variance = law.variance()
    moments = {"mean": mean, "variance": variance, "upper_bound": law.isf(0.0) + shift}
    moments["cov"] = np.sqrt(variance) / mean if math.isfinite(variance) and mean else np.nan
    return {column: value for column, value in moments.items() if math.isfinite(value)}


def _plotted(fit: Fit, ordered: np.ndarray) -> Block:
    positions = direct.positions(len(ordered))
    paper = direct.PAPERS.get(fit.law.name)
    return {
        "probability": positions,
        "variate": paper[0](positions) if paper else None,
        "observed": ordered,
        "fitted": fit.law.ppf(positions),
    }


def of_models(outcomes: Sequence[Outcome]) -> Iterator[Rows]:
    """The parameters of the models that are not among the candidates."""
    listed = set()
    for outcome in outcomes:
        for key, fitted in _with_parts(outcome):
            for summary in fitted.summaries:
                labels = (summary.key or key, summary.quantity, outcome.model, summary.method)
                if labels not in listed:
                    listed.add(labels)
                    columns = columns_of(*labels)
                    yield parameter_rows(columns, summary.estimates, summary.errors)
                    yield "laws", columns | {"model": outcome.model, **summary.measures}


def _with_parts(outcome: Outcome) -> list[tuple[SampleKey, Fitted]]:
    if isinstance(outcome.fitted, SumFit):
        return [(part.key, part.fitted) for part in outcome.fitted.parts]
    return [(outcome.key, outcome.fitted)] if outcome.fitted else []
