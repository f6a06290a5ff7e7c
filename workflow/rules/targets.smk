# What a user can ask for: a stage for all sites, the summary, or any result by its path.
# A stage's rule has the name of its batch rule without `_batch`, such as `fit`.
for stage in STAGE_NAMES:

    rule:
        """Wait for every batch of a stage, and join their status tables into one."""
        name:
            stage
        localrule: True
        input:
            tables=lambda wildcards, stage=stage: RELCORE.batch_tables(stage),
        output:
            table=STAGE_TABLE.format(stage=stage),
        log:
            f"results/.work/logs/{stage}.log",
        conda:
            RELCORE.environment
        shell:
            # The batches are found, and not listed, since there may be too many for one command.
            'find "$(dirname {output:q})/../batches" -name "$(basename {output:q})" '
            "-exec cat {{}} + 2> {log:q} | sort > {output:q}"


rule summary:
    """The whole study."""
    input:
        SUMMARY,


rule result_file:
    """Let a user's rule wait for one result, which its batch has written by now.

    Reads that batch's last status table, and changes no result.
    A result that is absent, or marked as out of date, fails with its site's message.
    """
    localrule: True
    input:
        lambda wildcards: RELCORE.file_inputs(wildcards.file),
    output:
        update("results/{file}"),
    params:
        marker=lambda wildcards, output: RELCORE.marker(output[0], wildcards.file),
    log:
        "results/.work/logs/{file}.log",
    wildcard_constraints:
        file=RESULT_PATTERN,
    conda:
        RELCORE.environment
    shell:
        (
            "test -e {output:q} -a ! -e {params.marker:q} || "
            + RELCORE.shell("missing")
            + " {output:q} {wildcards.file:q} 2>&1 | tee {log:q} >&2"
        )
