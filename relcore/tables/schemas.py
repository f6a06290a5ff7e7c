"""The columns of every result table. The manual's reference is generated from these.

A column is `name` for a number, or `name:type`. `name@unit` gives its unit, where `value` stands
for the unit of the record. Every site's table also starts with `site` and ends with `unit`.
"""

from typing import NamedTuple

FORMAT_VERSION = 1


class Schema(NamedTuple):
    stage: str
    about: str
    columns: str


_MODEL = "threshold@value model:text start:text primary:flag"
_LAW = "threshold@value quantity:text distribution:text method:text"
_LEVEL = "level@value lower@value upper@value"
_SOLVED = "probability reliability_index error method:text"
_OVER_TIME = (
    "annual_probability annual_index conditional_probability conditional_index target_index"
)

SCHEMAS = {
    "observations": Schema(
        "ingest",
        "Every row read. `status` is `observed`, `below` a reporting limit (`value` is the limit, "
        "if known), `missing` or `rejected`.",
        "time:time value@value status:text remark:text",
    ),
    "coverage": Schema(
        "ingest", "The observed periods, each up to but not including `end`.", "start:time end:time"
    ),
    "screening": Schema(
        "ingest",
        "Values and periods that are `rejected`, `suspect`, `excluded`, `kept` or in `conflict`.",
        "time:time end:time value@value verdict:text reason:text",
    ),
    "thresholds": Schema(
        "decluster",
        "The thresholds studied. `problem` says why one has no estimate.",
        "threshold@value label:text primary:flag automatic:flag storms:count observed_years@years "
        "rate_per_year@1/year problem:text",
    ),
    "storms": Schema(
        "decluster",
        "Each storm's peak. `gap_days` is null for the first, and across an outage.",
        "threshold@value time:time value@value gap_days@days",
    ),
    "annual_maxima": Schema(
        "decluster",
        "Each year's maximum and observed share. `reason` says why a year is not used.",
        "year:count time:time value@value completeness used:flag reason:text",
    ),
    "samples": Schema(
        "decluster",
        "Descriptive statistics of the peaks, gaps (in days) and annual maxima.",
        "threshold@value quantity:text count:count minimum maximum median mean variance cov",
    ),
    "threshold_choice": Schema(
        "decluster",
        "The candidates of `auto`. Of those whose tail fits, the least discrepancy wins.",
        "threshold@value storms:count discrepancy@value tail_fits:flag chosen:flag",
    ),
    "fits": Schema(
        "fit",
        "Every estimate of every law by every method. Gaps are in days, and excesses are measured "
        "from the threshold. `selected` marks the leading law of each quantity.",
        f"{_LAW} parameter:text estimate standard_error selected:flag",
    ),
    "laws": Schema(
        "fit",
        "One row for each fit, with the law's moments (of the peak, for an excess) and R² on its "
        "paper. `model` names the model that uses an annual law. `note` says why there is no "
        "estimate, or why this fallback leads.",
        f"{_LAW} selected:flag model:text mean variance cov upper_bound r_squared log_likelihood "
        "bic note:text",
    ),
    "probability_plots": Schema(
        "fit",
        "Sorted samples at the primary threshold, each law's quantiles, and its paper's variate.",
        f"{_LAW} probability variate observed fitted",
    ),
    "diagnostics": Schema(
        "fit",
        "One row for each threshold and check. `verdict` is `pass`, `warn` or `not_applicable`.",
        "threshold@value check:text statistic p_value verdict:text message:text",
    ),
    "exceedance": Schema(
        "compare",
        "The chance that a level is passed within a horizon. `predictive` averages it over the "
        "uncertainty of the fit, and `error` is the solver's.",
        f"{_MODEL} horizon_years@years level@value probability lower upper predictive error",
    ),
    "return_levels": Schema(
        "compare",
        "The level whose annual exceedance probability is 1 / the return period.",
        f"{_MODEL} return_period_years@years {_LEVEL}",
    ),
    "return_curves": Schema(
        "compare",
        "The same on a fine grid of periods, for figures.",
        f"{_MODEL} return_period_years@years {_LEVEL}",
    ),
    "lifetime_levels": Schema(
        "compare",
        "The level passed with chance `risk` in a horizon: a percentile of the lifetime maximum.",
        f"{_MODEL} horizon_years@years risk percentile {_LEVEL}",
    ),
    "block_maxima": Schema(
        "compare",
        "Observed maxima of blocks of 1 to 50 used years, their plotting positions, and each "
        "model's chance of passing them.",
        f"{_MODEL} block_years@years level@value observed probability",
    ),
    "renewal_effect": Schema(
        "compare",
        "At the level that Poisson arrivals pass with chance 0.1, the primary model's chance, and "
        "its ratio to 0.1 split into factors: the fitted rate, the gap law, and the start. "
        "`renewal_level` is the level that the primary model passes with chance 0.1.",
        "threshold@value horizon_years@years poisson_level@value renewal_level@value probability "
        "ratio rate_factor gap_law_factor start_factor fresh_factor elapsed_factor",
    ),
    "renewal_function": Schema(
        "compare",
        "Expected storms up to a time, and storms a year at that time, for each start.",
        "threshold@value start:text years@years expected_storms density@1/year",
    ),
    "implied_gev": Schema(
        "compare",
        "The GEV that Poisson arrivals and the GPD imply at each threshold, and the fitted one.",
        "threshold@value source:text shape loc@value scale@value",
    ),
    "sensitivity": Schema(
        "compare",
        "The primary model's headline level as the `threshold` or `window` is `varied`, or the "
        "`suspects` are left out; with mean excess, GPD parameters and the extremal index.",
        "varied:text threshold@value window_days@days storms:count mean_excess@value "
        "mean_excess_error@value shape shape_error modified_scale@value extremal_index "
        "return_period_years@years level@value",
    ),
    "design_life": Schema(
        "compare",
        "The risk over each horizon of each return period's level.",
        "return_period_years@years horizon_years@years risk_binomial risk_poisson",
    ),
    "historical": Schema(
        "compare",
        "Design to a historical event. `quantity` names each figure.",
        "quantity:text horizon_years@years rank:count count:count level@value estimate",
    ),
    "reliability": Schema(
        "assess",
        "Each structure's cumulative and annual failure probability, year by year, under "
        "`renewal` and `hpp` arrivals (or `gev`). `lower` and `upper` bound `probability`.",
        f"structure:text model:text primary:flag horizon_years@years {_SOLVED} lower upper "
        f"index_lower index_upper {_OVER_TIME} first_missed_year@years required_initial "
        "warning:text",
    ),
    "scenario": Schema(
        "solve",
        "What `relcore solve` prints, and in `curves.parquet` the same along each `axis`, time "
        "and level.",
        f"horizon_years@years level model:text {_SOLVED} relative_difference {_OVER_TIME} "
        "first_missed_year@years required_initial outcrossing_bound probability_lower_rate "
        "probability_higher_rate repair_probability any_repair_probability expected_repairs "
        "failure_rate@1/year renewal_density@1/year expected_failures "
        "mean_time_to_failure@years axis:text",
    ),
    "summary": Schema(
        "summary",
        "A row for each site. The level is the primary one at the return period nearest 100 years.",
        "site:text status:text message:text name:text latitude longitude variable:text unit:text "
        "observed_years@years threshold storms:count return_period_years@years level lower upper "
        "reliable:flag renewal_matters:flag warnings:count",
    ),
}


def tables_of(stage: str) -> list[str]:
    return [name for name, schema in SCHEMAS.items() if schema.stage == stage]
