# The coverage study: how often the 95% interval of each method covers.

COVERAGE = declare_simulation(
    "simulate_coverage",
    "study.coverage.scenarios:simulate_coverage",
    SETTINGS.coverage,
)
THREADS, RESOURCES = internals.granted(workflow, "coverage")  # a profile means its simulation


rule simulate_coverage:
    """Measure the coverage of each method in each scenario, on Dask."""
    input:
        if_stale("simulate_coverage"),
        shards=COVERAGE.shards,
    output:
        store=COVERAGE.whole_output,
    log:
        "results/logs/simulate_coverage.log",
    benchmark:
        "results/benchmarks/coverage.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: THREADS or COVERAGE.threads
    resources:
        **(COVERAGE.resources | RESOURCES),
    params:
        job=COVERAGE.job,
    shell:
        "{params.job} &> {log:q}"


rule coverage:
    """Check that cube against the exact values, and put it among the results."""
    input:
        if_stale("coverage"),
        coverage=rules.simulate_coverage.output.store,
    output:
        coverage=cube("coverage"),
        checks="results/checks/coverage.csv",
    log:
        "results/logs/coverage.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "coverage",
            "study.coverage.checks:checked_coverage",
            simulations={"coverage": COVERAGE},
        ),
    shell:
        "{params.job} &> {log:q}"


OWN = {}
if SETTINGS.estimators:

    include: "own_estimators.smk"

    OWN = dict(own=rules.own_estimators.output.own_coverage)


rule coverage_table:
    """Write the table of coverage."""
    input:
        if_stale("coverage_table"),
        **OWN,
        coverage=rules.coverage.output.coverage,
    output:
        tables=table_files("coverage"),
    log:
        "results/logs/coverage_table.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "coverage_table", "render.coverage.table:coverage_table", key_includes=list(OWN)
        ),
    shell:
        "{params.job} &> {log:q}"


rule render_coverage:
    """Draw the figure of coverage. As a target, this also gives the tables."""
    input:
        if_stale("render_coverage"),
        rules.coverage_table.output,
        rules.own_tables.output if OWN else [],
        **OWN,
        coverage=rules.coverage.output.coverage,
    output:
        figures=figure_files("coverage"),
    log:
        "results/logs/render_coverage.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "render_coverage", "render.coverage.figure:coverage_figure", key_includes=list(OWN)
        ),
    shell:
        "{params.job} &> {log:q}"
