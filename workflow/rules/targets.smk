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
        RELCORE.environment
    params:
        marker=lambda wildcards, output: RELCORE.marker(output[0], wildcards.file),
    shell:
        CHECK
