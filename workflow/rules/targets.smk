# What a user can ask for: a stage for all sites, the summary, or any result by its path.
for stage in BATCHED:

    rule:
        name:
            stage.name
        localrule: True
        input:
            lambda wildcards, name=stage.name: RELCORE.stage_receipts(name),
        output:
            touch(receipt("all", stage.name)),


rule summary:
    input:
        SUMMARY,


# The batch has written the file by now. This rule lets other rules wait for it, and checks it.
rule result_file:
    localrule: True
    input:
        lambda wildcards: RELCORE.file_inputs(wildcards.file),
    output:
        update("results/{file}"),
    log:
        f"{WORK}/logs/{{file}}.log",
    wildcard_constraints:
        file=result_pattern(),
    conda:
        "../envs/relcore.yaml"
    params:
        marker=lambda wildcards, output: str(Path(output[0]).with_name(OUT_OF_DATE)),
    shell:
        "test -e {output:q} -a ! -e {params.marker:q} "
        "|| ! echo Error: this study makes no {output:q}. | tee {log:q} >&2"
