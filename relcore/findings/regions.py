"""A region's tables: its members, its tests, its growth curve and its hindcast."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from relcore.config.settings import Settings
from relcore.core.seeds import stream
from relcore.core.wording import law_name, listing
from relcore.findings.membership import FEWEST_SITES
from relcore.fitting.posterior import DRAWS
from relcore.fitting.regions import hindcast, index_flood, ratios
from relcore.fitting.regions.hierarchy import Hierarchy, Maxima, growth_draws
from relcore.fitting.regions.index_flood import ACCEPTABLE_Z, IndexFlood
from relcore.tables.table import Block, Rows

_NO_ZERO = (
    "The variable has no true zero, so the index flood's tests do not apply, and only the tail's "
    "shape is pooled."
)


def pool(
    members: Mapping[str, dict[str, Any]], left_out: Mapping[str, str], settings: Settings
) -> tuple[list[Rows], dict[str, Any]]:
    """The rows of the tables, and what each site needs. `members` are those that have a record."""
    names = sorted(members.keys() - left_out.keys())
    rows: list[Rows] = [
        ("left_out", {"site": name, "reason": reason}) for name, reason in sorted(left_out.items())
    ]
    if len(names) < FEWEST_SITES:
        rows += [
            ("members", {"site": name, "years": len(members[name]["years"])}) for name in names
        ]
        problem = (
            f"pooling needs {FEWEST_SITES} usable sites, and the region has {len(names)}. Add "
            "sites, or clear `region`."
        )
        size = {"check": "size", "statistic": len(names), "verdict": "warn", "message": problem}
        return [*rows, ("tests", size)], {"problem": problem, "left_out": left_out}
    sites = [
        Maxima(np.array(members[name]["years"]), np.array(members[name]["values"]))
        for name in names
    ]
    has_true_zero = all(
        members[name]["has_true_zero"] and min(members[name]["values"]) >= 0 for name in names
    )
    hierarchy = Hierarchy(sites, has_true_zero, partial(stream, settings.seed, "pool"))
    *priors, of_others = hierarchy.priors()
    shared: dict[str, Any] = {
        "priors": dict(zip(names, priors, strict=True)),
        "prior_of_others": of_others,
        "left_out": left_out,
        "discordant": [],
        "correlation": hierarchy.correlation,
    }
    mean, _, skewness, kurtosis = hierarchy.moments.T
    block = {
        "site": names,
        "years": hierarchy.years,
        "mean": mean,
        "l_skewness": skewness,
        "l_kurtosis": kurtosis,
        "unit": [members[name]["unit"] for name in names],
    }
    if has_true_zero:
        own = index_flood.in_ratios(hierarchy.moments)
        region = index_flood.tested(hierarchy.years, own, stream(settings.seed, "pool"))
        block |= {"l_cv": own[:, 0], "discordancy": region.discordancy}
        shared["discordant"] = np.array(names)[
            region.discordancy > region.discordancy_limit
        ].tolist()
        shared["growth"] = {
            "family": region.best,
            "centre": region.ratios[:2].tolist(),
            "covariance": hierarchy.ratio_covariance().tolist(),
        }
        rows += [
            *(("tests", row) for row in _tests(region, shared["discordant"])),
            _growth(region, shared["growth"], settings),
        ]
    else:
        rows.append(("tests", {"check": "H1", "verdict": "not_applicable", "message": _NO_ZERO}))
    rows += _ratio_curves()
    if settings.pooling.hindcast:
        rows += _hindcast(sites, has_true_zero, settings.seed)
    return [("members", block), *rows], shared


def _ratio_curves() -> Iterator[Rows]:
    for family in ratios.FAMILIES:
        _, _, along, up = ratios.curve(family)[1].T
        yield "ratio_curves", {"distribution": family, "l_skewness": along, "l_kurtosis": up}


def _tests(region: IndexFlood, discordant: list[str]) -> Iterator[Block]:
    if np.isnan(region.discordancy).all():
        yield {
            "check": "discordancy",
            "verdict": "not_applicable",
            "message": "This test needs five sites whose ratios differ.",
        }
    else:
        message = (
            f"These sites stand apart from the others: {listing(discordant)}. Check their records."
            if discordant
            else "No site stands apart from the others."
        )
        yield {
            "check": "discordancy",
            "statistic": region.discordancy.max(),
            "verdict": "warn" if discordant else "pass",
            "message": message,
        }
    for number, (value, what) in enumerate(
        zip(
            region.heterogeneity,
            ("L-CV", "L-CV and L-skewness", "L-skewness and L-kurtosis"),
            strict=True,
        ),
        1,
    ):
        finding = (
            "no more than chance would make them"
            if value < 1
            else "possibly more than by chance"
            if value < 2
            else "more than by chance, so prefer `regional` to `index_flood`"
        )
        yield {
            "check": f"H{number}",
            "statistic": value,
            "verdict": "pass" if value < 1 else "warn",
            "message": f"The sites differ in {what} {finding}.",
        }
    for name, value in region.goodness.items():
        fits = abs(value) <= ACCEPTABLE_Z
        chosen = " It is the nearest, and gives the growth curve." if name == region.best else ""
        message = f"The {law_name(name)} law {'fits' if fits else 'does not fit'}.{chosen}"
        yield {
            "check": "Z",
            "distribution": name,
            "statistic": value,
            "verdict": "pass" if fits else "warn",
            "message": message,
        }


def _growth(region: IndexFlood, growth: dict[str, Any], settings: Settings) -> Rows:
    periods, outside = np.array(settings.return_periods_years), (1 - settings.confidence) / 2
    curves = growth_draws(**growth, count=DRAWS, rng=stream(settings.seed, "growth"))[0]
    lower, upper = np.quantile(curves.isf(1 / periods), [outside, 1 - outside], axis=0)
    return "growth_curve", {
        "return_period_years": periods,
        "factor": region.growth_curve().isf(1 / periods),
        "lower": lower,
        "upper": upper,
        "distribution": region.best,
    }


def _hindcast(sites: Sequence[Maxima], has_true_zero: bool, seed: int) -> Iterator[Rows]:
    periods = np.array([10.0, 20.0, 50.0])
    if not (losses := hindcast.losses(sites, has_true_zero, periods, seed)):
        yield (
            "tests",
            {
                "check": "hindcast",
                "verdict": "not_applicable",
                "message": "A hindcast needs three sites with 16 years or more.",
            },
        )
    for name, own in losses.items():
        base = losses["gumbel"].mean(axis=0)
        error = (own - losses["gumbel"]).std(axis=0, ddof=1) / np.sqrt(len(own)) / base
        yield (
            "hindcast",
            {
                "model": name,
                "return_period_years": periods,
                "loss": own.mean(axis=0),
                "relative_loss": own.mean(axis=0) / base,
                "error": error,
                "sites": len(own),
            },
        )
