# The checkout's root is a study folder: the example in config/.


rule study:
    input:
        lambda wildcards: SUMMARY,


include: "workflow/Snakefile"
