# Your own estimators, if the setting `estimators` names any.

OWN_COVERAGE = declare_simulation(
    "simulate_own_coverage",
    "study.coverage.own:simulate_coverage",
    SETTINGS.coverage | ESTIMATORS,
)
OWN_GRID = declare_simulation(
    "simulate_own_grid",
    "study.paper.own.grid:simulate_grid",
    SETTINGS.sampling | ESTIMATORS,
)


rule simulate_own_coverage:
    """Measure their coverage in each scenario, on the draws of the built-in methods."""
    input:
        if_stale("simulate_own_coverage"),
        shards=OWN_COVERAGE.shards,
    output:
        store=OWN_COVERAGE.whole_output,
    log:
        "results/logs/simulate_own_coverage.log",
    benchmark:
        "results/benchmarks/simulate_own_coverage.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: OWN_COVERAGE.threads
    resources:
        **OWN_COVERAGE.resources,
    params:
        job=OWN_COVERAGE.job,
    shell:
        "{params.job} &> {log:q}"


rule simulate_own_grid:
    """Measure their mean df on the grid of the paper's Tables 2 to 5."""
    input:
        if_stale("simulate_own_grid"),
        shards=OWN_GRID.shards,
    output:
        store=OWN_GRID.whole_output,
    log:
        "results/logs/simulate_own_grid.log",
    benchmark:
        "results/benchmarks/simulate_own_grid.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: OWN_GRID.threads
    resources:
        **OWN_GRID.resources,
    params:
        job=OWN_GRID.job,
    shell:
        "{params.job} &> {log:q}"


rule own_estimators:
    """Put both cubes among the results."""
    input:
        if_stale("own_estimators"),
        own_coverage=rules.simulate_own_coverage.output.store,
        own_grid=rules.simulate_own_grid.output.store,
        coverage=rules.coverage.output.coverage,
    output:
        own_coverage=cube("own_coverage"),
        own_grid=cube("own_grid"),
    log:
        "results/logs/own_estimators.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "own_estimators",
            "study.coverage.own:on_the_same_draws",
            simulations={"own_coverage": OWN_COVERAGE, "own_grid": OWN_GRID},
        ),
    shell:
        "{params.job} &> {log:q}"


rule own_tables:
    """Write the tables of their mean df and their X²."""
    input:
        if_stale("own_tables"),
        own_grid=rules.own_estimators.output.own_grid,
    output:
        tables=table_files("own_mean_df", "own_x2"),
    log:
        "results/logs/own_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("own_tables", "render.coverage.own:own_tables"),
    shell:
        "{params.job} &> {log:q}"
