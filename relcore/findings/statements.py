"""The sentences that state a level's basis and method, and whether renewal matters."""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np

from relcore.core.wording import counted
from relcore.hazard.uncertainty import Estimate
from relcore.models import TRAITS
from relcore.site import future
from relcore.site.context import Context
from relcore.tables.table import Table

_NOTABLE = 0.1  # a change in probability that an engineer would notice


def basis(context: Context, primary: Estimate | None) -> str | None:
    """What the level is a level of, beyond its variable and unit."""
    parts = [context.about["basis"]]
    if primary and primary.futures:
        scenario = next(iter(primary.futures))
        parts.append(f"in {future.first_year(context)}{f' under {scenario}' if scenario else ''}")
    return ", ".join(filter(None, parts)) or None


def method(context: Context, primary: Estimate) -> Iterator[str]:
    """Sentences that name the primary model, and the choices that shape it."""
    settings, what = context.settings, TRAITS[primary.name].description
    if not np.isnan(primary.key.threshold) and not context.is_rated:
        what += (
            f", fitted to {len(context.samples[0])} peaks above "
            f"{context.amount(float(f'{primary.key.threshold:.5g}'))}"
        )
    if primary.start:
        what += f", with the {primary.start} start"
    yield (
        f"The primary model{'' if settings.primary == 'auto' else ', chosen by `primary`,'} is "
        f"{what}."
    )
    if settings.floods and primary.name == "lp3":
        yield f"It uses the {settings.floods.skew} skew."
    if (prior := settings.fitting.shape_prior) != "none" and not TRAITS[primary.name].takes_prior:
        yield "`fitting.shape_prior` does not enter it."
    elif prior != "none":
        stated = (
            "the prior of Martins and Stedinger (2000)"
            if isinstance(prior, str)
            else f"a normal prior of mean {prior.mean:g} and sd {prior.sd:g}"
        )
        yield f"The shape of a GEV or GPD has {stated}."
    if settings.history and context.table("flood_years").where(historic=True):
        is_used = TRAITS[primary.name].takes_history
        yield (
            f"With its history it covers {len(context.table('flood_years')):,} years."
            if is_used
            else (
                "The history does not enter it; set `primary` to gev to lead with a model that it "
                "does."
            )
        )
    if primary.futures and (
        settings.fitting.method != "likelihood"
        or (
            primary.name == "hpp_changing" and settings.fitting.excess not in ("gpd", "exponential")
        )
    ):
        yield "It is a GEV or GPD fitted by likelihood; `fitting` chooses only the steady models."
    if settings.change and not primary.futures:
        yield "It is steady: the terms of `change` do not enter it."
    if settings.change and primary.futures and "time" in settings.change.names:
        is_held = settings.change.after_record == "hold"
        treated = "held at its value of" if is_held else "continued beyond"
        yield (
            f"The trend in time is {treated} {future.last_year(context)}, the record's last year."
        )


def on_renewal(
    context: Context, checks: dict[str, SimpleNamespace], effect: Table
) -> tuple[bool, str]:
    if not len(effect):
        return False, ""
    worst = list(effect)[np.argmax(np.abs(np.log(effect["ratio"] + 1e-300)))]
    evident, notable = checks["poisson_arrivals"].verdict == "warn", abs(worst.ratio - 1) > _NOTABLE
    size = "At no horizon does the risk change by 1 % of itself."
    if abs(worst.ratio - 1) >= 0.01:
        size = (
            f"The largest effect is over {counted(worst.horizon_years, 'year')}, where a risk of "
            f"10 % under Poisson arrivals becomes {100 * worst.probability:.1f} %."
        )
    if notable:
        factors = {
            "the fitted mean gap": worst.rate_factor,
            "the gap law": worst.gap_law_factor,
            f"the {context.settings.start} start": worst.start_factor,
        }
        size += (
            " Most of it is due to "
            f"{max(factors, key=lambda name: abs(np.log(factors[name] + 1e-300)))}."
        )
    seasonal = checks["poisson_given_season"].verdict == "pass"
    if evident and seasonal:
        if notable:
            size += (
                " That effect comes from taking seasons for bursts, so use the Poisson result "
                "where it is the higher."
            )
        return (
            False,
            "Renewal does not matter at this site. The gaps are uneven, but the season alone "
            f"explains that. {size}",
        )
    verdict = {
        (True, True): "Renewal matters at this site.",
        (True, False): "Renewal matters little at this site.",
        (False, True): "Renewal changes the result, but the record does not show that it should.",
        (False, False): "Renewal does not matter at this site.",
    }[evident, notable]
    evidence = "The gaps are not those of Poisson arrivals, and no season explains that."
    return (
        evident and notable,
        f"{verdict} {evidence if evident else checks['poisson_arrivals'].message} {size}",
    )
