# One rule for each stage. All of a batch's stages form one cluster job, whose minutes add up.
# Memory and time grow with each attempt.
MINUTES = {"ingest": 10, "decluster": 5, "fit": 5, "compare": 10, "assess": 30, "report": 15}


wildcard_constraints:
    run="[0-9a-f]+",
    batch=r"[a-z]+-\d+",


for stage in STAGE_NAMES:

    rule:
        name:
            f"{stage}_batch"
        input:
            lambda wildcards, stage=stage: receipt_before(wildcards.run, wildcards.batch, stage),
        output:
            receipt("{run}", "{batch}", stage),
        log:
            f"{RUNS}/{{run}}/{{batch}}.{stage}.log",
        group:
            "sites"
        conda:
            "../envs/relcore.yaml"
        resources:
            mem_mb=lambda wildcards, attempt: 2000 * attempt,
            runtime=lambda wildcards, attempt, stage=stage: MINUTES[stage] * attempt,
        shell:
            JOB


rule solve_batch:
    output:
        receipt("{run}", "{batch}", "solve"),
    log:
        f"{RUNS}/{{run}}/{{batch}}.solve.log",
    conda:
        "../envs/relcore.yaml"
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
        runtime=lambda wildcards, attempt: 15 * attempt,
    shell:
        JOB


rule summarise:
    localrule: True
    input:
        [receipt("{run}", "all", stage) for stage in (*STAGE_NAMES, "solve")],
    output:
        receipt("{run}", "summary", "summary"),
    log:
        f"{RUNS}/{{run}}/summary.log",
    conda:
        "../envs/relcore.yaml"
    retries: 0
    shell:
        JOB
