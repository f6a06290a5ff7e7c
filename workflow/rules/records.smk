rule ingest_batch:
    """Read each site's raw files, screen the values, and bring them to one unit, basis and datum.

    Reads the files in the `path` column of sites.csv, and any side tables that the settings name:
    covariates, storm dates, sea levels, tornadoes, rating curves and fragilities.
    A site that is derived from others reads their files too, and `others` holds their settings.
    Raw files are tracked by a fingerprint, since one missing input would stop the whole batch.
    Writes observations, coverage and screening, and record.json, which also holds the side tables.
    Where they apply, it also writes wind_factors, duration_maxima, constituents and skew_surges.
    """
    input:
        made=BATCH.made_files,
        stale=BATCH.stale_list("ingest"),
    output:
        table=update(BATCH.table("ingest")),
    params:
        raw_files=BATCH.fingerprint,
        columns=BATCH.columns("ingest"),
        settings=BATCH.settings(
            "convert_to",
            "exclude",
            "keep",
            "years",
            "season",
            "wind",
            "sea_level",
            "durations",
            "clock_correction",
            "change",
            "populations",
            "tornadoes",
            "snow",
            "transform",
            "transfer",
            "tide",
            "response",
            "others",
        ),
    log:
        BATCH.log("ingest"),
    group:
        BATCH.group("ingest")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(10),
    shell:
        BATCH.command("ingest")


rule decluster_batch:
    """Choose thresholds, and draw independent storms and annual maxima from each record.

    A storm is a run of values above the threshold that are at most a window apart.
    Reads observations, coverage, screening and record.json.
    Writes thresholds, threshold_choice, storms, annual_maxima and samples (their statistics).
    For a site in a region it also writes membership.json, which holds the maxima to be pooled.
    """
    input:
        records=BATCH.table("ingest"),
        stale=BATCH.stale_list("decluster"),
    output:
        table=update(BATCH.table("decluster")),
    params:
        columns=BATCH.columns("decluster"),
        settings=BATCH.settings(
            "declustering",
            "thresholds",
            "seed",
            "floods",
            "history",
            "first_year",
            "first_date",
            "fitting.method",
            "pooling",
        ),
    log:
        BATCH.log("decluster"),
    group:
        BATCH.group("decluster")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(5),
    shell:
        BATCH.command("decluster")
