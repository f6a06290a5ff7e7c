# One rule for each stage in relcore/scheduling/stages.py. A job takes one batch through one stage.
# On a cluster a batch's stages form one job, whose memory and time grow with each attempt.
for stage in BATCHED:

    rule:
        name:
            f"{stage.name}_batch"
        input:
            lambda wildcards, name=stage.name: RELCORE.job_inputs(wildcards.batch, name),
        output:
            receipt("{batch}", stage.name),
        log:
            f"{WORK}/logs/{{batch}}.{stage.name}.log",
        wildcard_constraints:
            batch=r"[a-z_]+-\d+",
        group:
            lambda wildcards, name=stage.name: RELCORE.group(wildcards.batch, name)
        conda:
            RELCORE.environment
        threads: lambda wildcards: RELCORE.threads(wildcards.batch)
        resources:
            mem_mb=lambda wildcards, attempt: 2000 * attempt,
            runtime=lambda wildcards, attempt, minutes=stage.minutes: minutes * attempt,
        shell:
            JOB


rule summarise:
    localrule: True
    input:
        lambda wildcards: RELCORE.summary_inputs(),
    output:
        SUMMARY,
    log:
        f"{WORK}/logs/summary.log",
    conda:
        RELCORE.environment
    retries: 0
    shell:
        JOB
