# The paper's simulations of R = (Σ X)² / Σ X², of which every estimator is a multiple.
# Priorities start the longest chain of jobs first.

GRID_PARTS = min(SETTINGS.shards, len(list(SETTINGS.plan.rows())))
MOMENTS = declare_simulation(
    "simulate",
    "study.paper.moments:simulate_moments",
    SETTINGS.simulation,
    keeps_whole=False,
    cells=SETTINGS.plan.cube_size / GRID_PARTS,
)


rule simulate:
    """Simulate one shard of the (K, ν, C) grid and its replicates on Dask."""
    input:
        if_stale("simulate"),
    output:
        store=MOMENTS.shard_output,
    log:
        "results/logs/simulate/{shard}.log",
    benchmark:
        "results/benchmarks/simulate/{shard}.tsv"
    priority: 5
    conda:
        ENVIRONMENT
    threads: MOMENTS.threads
    resources:
        **MOMENTS.resources,
    params:
        job=MOMENTS.job,
    shell:
        "{params.job} &> {log:q}"


rule join:
    """Join the shards into one cube of the means of R."""
    input:
        if_stale("join"),
        moments=MOMENTS.shards,
    output:
        moments=cube("moments"),
    log:
        "results/logs/join.log",
    priority: 4
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "join",
            "pipeline.simulations.join:passed_on",
            simulations={"moments": MOMENTS},
        ),
    shell:
        "{params.job} &> {log:q}"


rule shards:
    """Put the cells among the results in parts, under names without a hash."""
    input:
        if_stale("shards"),
        moments=rules.join.output.moments,
    output:
        shards=directory(expand("results/shards/{shard}.zarr", shard=range(GRID_PARTS))),
    log:
        "results/logs/shards.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "shards", "study.paper.moments:split", shards=GRID_PARTS, **SETTINGS.simulation
        ),
    shell:
        "{params.job} &> {log:q}"


rule density:
    """Simulate the distribution of R for two components of one df each, for Figure 1."""
    input:
        if_stale("density"),
    output:
        density=cube("density"),
    log:
        "results/logs/density.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("density", "study.paper.density:density", seed=SETTINGS.seed),
    shell:
        "{params.job} &> {log:q}"
