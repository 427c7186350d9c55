rule exact:
    """Compute by quadrature what the simulation estimates, and C_opt at larger bounds."""
    output:
        cube=directory("results/cubes/exact.zarr"),
        growth=directory("results/cubes/growth.zarr"),
    log:
        "results/logs/exact.log",
    benchmark:
        "results/benchmarks/exact.tsv"
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("exact", SETTINGS.quadrature),
    shell:
        RUN


rule fit:
    """Evaluate X² and find C_opt."""
    input:
        moments=rules.join.output.cube,
        exact=rules.exact.output.cube,
    output:
        cube=directory("results/cubes/discrepancy.zarr"),
    log:
        "results/logs/fit.log",
    benchmark:
        "results/benchmarks/fit.tsv"
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("fit", SETTINGS.fitting),
    shell:
        RUN


rule compare:
    """Compare the four estimators."""
    input:
        moments=rules.join.output.cube,
        exact=rules.exact.output.cube,
    output:
        cube=directory("results/cubes/comparison.zarr"),
    log:
        "results/logs/compare.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("compare", SETTINGS.simulation),
    shell:
        RUN
