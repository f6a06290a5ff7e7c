rule report_batch:
    """Draw each site's figures and write its page, unless `reports` is false.

    Reads all the site's results, and computes none. `report` sets the page's title and formats.
    Writes report.html and figures/, and in any case provenance.json.
    """
    input:
        results=BATCH.table("assess"),
        stale=BATCH.stale_list("report"),
    output:
        table=update(BATCH.table("report")),
    params:
        columns=BATCH.columns("report"),
        settings=BATCH.settings("reports", "report"),
    log:
        BATCH.log("report"),
    group:
        BATCH.group("report")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(15),
    shell:
        BATCH.command("report")


rule region_report_batch:
    """Draw each region's figures and write its page, unless `reports` is false.

    Reads what `pool` wrote, and each member's headline.json and table pooling.
    Writes report.html and figures/ in results/regions/REGION/.
    """
    input:
        pooled=BATCH.table("pool"),
        members=BATCH.linked_tables("report"),
        stale=BATCH.stale_list("region_report"),
    output:
        table=update(BATCH.table("region_report")),
    params:
        settings=BATCH.settings("reports", "report"),
    log:
        BATCH.log("region_report"),
    group:
        BATCH.group("region_report")
    conda:
        RELCORE.environment
    threads: BATCH.threads
    resources:
        mem_mb=BATCH.memory,
        runtime=BATCH.minutes(10),
    shell:
        BATCH.command("region_report")


rule summarise:
    """Gather every site's headline, or the cause of its failure, for the whole study.

    Reads the status tables, and every headline.json and structures.json.
    For the workbook it also reads further tables that sites may have, such as idf.
    The index lists the sites, regions, scenarios and pairs. The other outputs hold the sites alone.
    They are written by `run` of relcore/stages/summary.py.
    The word `complete` tells the command that every job has ended, so no site is still pending.
    With `report.documents` it reads all results, and writes results/study.docx and study.pdf.
    """
    localrule: True
    input:
        stages=lambda wildcards: expand(STAGE_TABLE, stage=RELCORE.stages_in_use()),
        stale=lambda wildcards: RELCORE.stale_list("study", "summary"),
    output:
        index=update(SUMMARY),
        table=update("results/summary.parquet"),
        csv=update("results/summary.csv"),
        workbook=update("results/summary.xlsx"),
        places=update("results/sites.geojson"),
    log:
        "results/.work/logs/summary.log",
    conda:
        RELCORE.environment
    retries: 0
    shell:
        RELCORE.shell("outcome") + " {output.index:q} complete 2>&1 | tee {log:q} >&2"
