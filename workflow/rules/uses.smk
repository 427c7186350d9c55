rule coverage:
    """Measure the coverage of each method's interval in each scenario, on Dask."""
    output:
        cube=directory("results/cubes/coverage.zarr"),
        check="results/checks/coverage.csv",
    log:
        "results/logs/coverage.log",
    benchmark:
        "results/benchmarks/coverage.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: workers(COVERAGE_DRAWS)
    resources:
        **needs(COVERAGE_DRAWS),
    params:
        **job("coverage", SETTINGS.coverage, dask=True),
    shell:
        RUN


rule render_coverage:
    """Write the table and draw the figure of coverage."""
    input:
        coverage=rules.coverage.output.cube,
    output:
        tables=table_files("coverage"),
        figures=figure_files("coverage"),
    log:
        "results/logs/render_coverage.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("render_coverage", SETTINGS.coverage),
    shell:
        RUN


rule examples:
    """Work the paper's three uses."""
    output:
        tables=table_files("examples"),
    log:
        "results/logs/examples.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("examples", {"seed": SETTINGS.seed}),
    shell:
        RUN
