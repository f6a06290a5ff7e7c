rule assess_batch:
    """Find each ageing structure's failure probability, try the what-ifs, and list the findings.

    Reads headline.json, and for structures also fitted.npz and what `fit` reads.
    Writes findings, which holds the notes, warnings and faults of the headline and of this stage.
    With structures, it writes reliability, importance, failure_frequency and structures.json.
    Two kinds of what-if read the raw files and analyse them again:
    - each of the `cases` changes some settings, for the table cases and cases.json;
    - a site that is a sum of series gets response_levels, with and without their dependence.
    """
    input:
        levels=BATCH.table("compare"),
        stale=BATCH.stale_list("assess"),
    output:
        table=update(BATCH.table("assess")),
    params:
        settings=BATCH.settings("structures", "cases"),
    log:
        BATCH.log("assess"),
    group:
        BATCH.group("assess")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(30),
    shell:
        BATCH.command("assess")


rule solve_batch:
    """Find the failure probability of a scenario over time. A batch holds one scenario.

    A scenario is a structure's resistance and its loads, which are given or come from sites.
    Reads a file that the setting `scenarios` names.
    Of each site that gives a load, it reads fitted.npz, headline.json and what `fit` reads.
    It waits for the last stage of those sites, since it uses only a site that has passed them all.
    Writes scenario, curves and headline.json in results/scenarios/NAME/.
    Beside them are provenance.json, figures/ and report.html.
    """
    input:
        sites=BATCH.linked_tables("report"),
        stale=BATCH.stale_list("solve"),
    output:
        table=update(BATCH.table("solve")),
    params:
        settings=BATCH.settings("scenario", "others", "reports", "report"),
    log:
        BATCH.log("solve"),
    group:
        BATCH.group("solve")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(15),
    shell:
        BATCH.command("solve")
