rule assess_batch:
    """Find each ageing structure's failure probability, try the what-ifs, and list the findings.

    Reads fitted.npz and headline.json.
    Writes findings, which holds the headline's notes, warnings and faults, and its own.
    With structures, it writes reliability, importance, failure_frequency and structures.json.
    Each entry of the setting `cases` is a what-if, which changes some settings.
    For each, it reads and analyses the raw files again, and writes the levels in the table cases.
    A site that is a sum of several series gets response_levels, with and without their dependence.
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
    Reads a file that the setting `scenarios` names, and the tables and fitted.npz of any such site.
    It waits for the last stage of those sites, since it uses only a site that has passed them all.
    Writes scenario, curves, provenance.json, figures/ and report.html in results/scenarios/NAME/.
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
