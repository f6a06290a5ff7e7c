"""Fitted laws as rows of the tables of fits, and back."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from relcore.diagnostics.verdicts import Verdict, skipped
from relcore.fitting import direct
from relcore.fitting.fits import CANDIDATES, METHODS, applies
from relcore.fitting.selection import Candidates, Selected
from relcore.laws import distribution
from relcore.laws.law import Law
from relcore.models.family import Checked
from relcore.sampling.sample import SampleKey
from relcore.tables.table import Block, Rows, Table


def rows_of(
    candidates: Candidates, key: SampleKey, used: Mapping[str, Selected], is_plotted: bool
) -> Iterator[Rows]:
    """Every candidate by every method. `used` has each model's fit; the first is the selected."""
    selected, ordered = next(iter(used.values())), np.sort(candidates.values)
    for name, method in product(CANDIDATES[candidates.quantity], METHODS):
        if not applies(name, method):
            continue
        columns = key.columns() | {
            "quantity": candidates.quantity,
            "distribution": name,
            "method": method,
        }
        fit = candidates.attempt(name, method)
        if isinstance(fit, str):
            yield "laws", columns | {"note": f"No estimate: {fit}."}
            continue
        law, is_selected = fit.law, fit is selected.fit
        names = [*law.free, *(["loc"] if law.loc and "loc" not in law.free else [])]
        yield parameter_rows(
            columns, {name: getattr(law, name) for name in names}, fit.standard_errors, is_selected
        )
        yield (
            "laws",
            columns
            | _moments(law, key.threshold if candidates.quantity == "excess" else 0)
            | {
                "selected": is_selected,
                "model": " ".join(model for model, own in used.items() if own.fit is fit) or None,
                "r_squared": direct.r_squared(law, ordered),
                "log_likelihood": fit.log_likelihood,
                "bic": fit.bic,
                "note": (selected.fallback or None)
                if is_selected
                else candidates.passed_over.get(name),
            },
        )
        if (
            is_plotted
            and len(candidates.values)
            and (is_selected or method in ("probability_paper", selected.fit.method))
        ):
            p = direct.positions(len(candidates.values))
            variate = direct.PAPERS[name][0](p) if name in direct.PAPERS else None
            yield (
                "probability_plots",
                columns
                | {
                    "probability": p,
                    "variate": variate,
                    "observed": ordered,
                    "fitted": law.ppf(p),
                },
            )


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
    mean, variance = law.mean() + shift, law.variance()
    moments = {"mean": mean, "variance": variance, "upper_bound": law.isf(0.0) + shift}
    moments["cov"] = np.sqrt(variance) / mean if math.isfinite(variance) and mean else np.nan
    return {column: value for column, value in moments.items() if math.isfinite(value)}


def law_in(fits: Table) -> Law:
    """The law whose parameters are these rows."""
    return distribution(
        fits["distribution"][0], **dict(zip(fits["parameter"], fits["estimate"], strict=True))
    )


def no_estimate(key: SampleKey, problem: str, count: int, checks: tuple[str, ...]) -> Checked:
    return Checked(
        key,
        [
            Verdict("sample_size", "warn", problem, count),
            *skipped(checks, "There is no estimate to check."),
        ],
    )
