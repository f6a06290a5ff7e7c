# The checkout's root is a study folder: the example in config/.


rule study:
    input:
        lambda wildcards: everything(wildcards),


include: "workflow/Snakefile"
