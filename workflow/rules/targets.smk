# What a user can ask for: a stage for all sites, the summary, or any file under results/.
for stage in (*STAGE_NAMES, "solve"):

    rule:
        name:
            stage
        localrule: True
        input:
            lambda wildcards, stage=stage: plan().receipts(stage),
        output:
            touch(receipt(RUN, "all", stage)),


rule summary:
    input:
        everything,


rule result_file:
    localrule: True
    input:
        behind_file,
    output:
        update("results/{file}"),
    log:
        f"{RUNS}/{RUN}/{{file}}.log",
    wildcard_constraints:
        file=r"(sites|scenarios)/.+|summary\.\w+|index\.html",
    conda:
        "../envs/relcore.yaml"
    shell:
        "test -e {output:q} || ! echo Error: this study makes no {output:q}. | tee {log:q} >&2"
