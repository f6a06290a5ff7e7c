rule pool_batch:
    """Pool the annual maxima of each region's sites. Here a batch holds regions.

    It tests whether they are alike, fits a growth curve, and gives each site a prior from the rest.
    From descriptors in sites.csv, such as catchment area, it predicts the sites that have no gauge.
    Reads each member's membership.json. The param `members` holds their places and descriptors.
    Writes results/regions/REGION/region.json, which holds the priors and the predictions.
    Beside it are members, left_out, tests, growth_curve, ratio_curves and leave_one_out.
    With `pooling.hindcast` it scores the models on held-out years, and writes hindcast.
    """
    input:
        maxima=BATCH.linked_tables("decluster"),
        stale=BATCH.stale_list("pool"),
    output:
        table=update(BATCH.table("pool")),
    params:
        settings=BATCH.settings(
            "members",
            "pooling",
            "seed",
            "return_periods_years",
            "confidence",
        ),
    log:
        BATCH.log("pool"),
    group:
        BATCH.group("pool")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(10),
    shell:
        BATCH.command("pool")


rule fit_batch:
    """Fit every model of the site's maximum, draw its posterior, and test its assumptions.

    Storms give a renewal and a Poisson process, and annual maxima give a GEV and a Gumbel.
    The settings' `history`, trends and populations (kinds of storm) enter here, as does a prior.
    Reads the record: record.json, observations, coverage and screening.
    Reads its storms and maxima: thresholds, threshold_choice, storms and annual_maxima.
    Where they exist, it also reads duration_maxima, skew_surges and its region's region.json.
    Writes fitted.npz, which holds the models with their draws, and these tables:
    - the distributions: fits (their parameters) and laws (their moments and goodness of fit);
    - the checks: probability_plots, diagnostics and any flood_years.
    """
    input:
        storms=BATCH.table("decluster"),
        priors=BATCH.linked_tables("pool"),
        stale=BATCH.stale_list("fit"),
    output:
        table=update(BATCH.table("fit")),
    params:
        settings=BATCH.settings("fitting", "primary", "confidence", "start", "elapsed_years"),
    log:
        BATCH.log("fit"),
    group:
        BATCH.group("fit")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(10),
    shell:
        BATCH.command("fit")


rule compare_batch:
    """Turn the fitted models into design levels with intervals, and set them side by side.

    The exact maximum of the renewal process stands beside its Poisson and Gumbel approximations.
    Reads fitted.npz, laws, diagnostics and any flood_years, and all that `fit` reads.
    Writes headline.json, which holds the primary answer and its verdict, and these tables:
    - the levels: return_levels, return_curves, lifetime_levels, exceedance and design_life;
    - the comparison: renewal_effect, renewal_function, implied_gev and block_maxima;
    - the checks: sensitivity, and historical (the risk of designing to a past event).
    Some settings add tables:
    - floods: flood_frequency;
    - change and sea_level: yearly_levels, projected_levels, residuals and sea_level;
    - populations and tornadoes: population_shares and strikes;
    - durations: idf (intensity, duration and frequency), idf.csv and idf_formula;
    - design_storm: design_storm and design_storm.csv;
    - allowances: scenario_levels;
    - fractiles: hazard_curves.
    A site in a region also gets the table pooling, of its levels alone and pooled.
    """
    input:
        fits=BATCH.table("fit"),
        stale=BATCH.stale_list("compare"),
    output:
        table=update(BATCH.table("compare")),
    params:
        settings=BATCH.settings(
            "horizons_years",
            "return_periods_years",
            "recurrence_intervals_years",
            "risks",
            "levels",
            "allowances",
            "fractiles",
            "design_storm",
        ),
    log:
        BATCH.log("compare"),
    group:
        BATCH.group("compare")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(10),
    shell:
        BATCH.command("compare")


rule pair_batch:
    """Find how two series go together, and their environmental contours. A batch holds one pair.

    Reads the raw files of both sites, as `ingest` does.
    Writes dependence, contours, observed.npz (the points) and headline.json in results/pairs/NAME/.
    Beside them are provenance.json, figures/ and report.html.
    """
    input:
        made=BATCH.made_files,
        stale=BATCH.stale_list("pair"),
    output:
        table=update(BATCH.table("pair")),
    params:
        raw_files=BATCH.fingerprint,
        settings=BATCH.settings("pair", "others", "seed", "confidence", "reports", "report"),
    log:
        BATCH.log("pair"),
    group:
        BATCH.group("pair")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(10),
    shell:
        BATCH.command("pair")
