# The paper's simulations of R = (Σ X)² / Σ X², of which every estimator is a multiple.
# Priorities start the longest chain of jobs first.

SHARDS = SETTINGS.shard_count
MOMENTS = declare_simulation(
    "simulate",
    "study.paper.moments:simulate_shard",
    SETTINGS.simulation,
    draws=SETTINGS.plan.work // SHARDS,
    cells=SETTINGS.plan.cube_size / SHARDS,
    shards=SHARDS,
)


rule simulate:
    """Simulate one shard of the (K, ν, C) grid on Dask."""
    output:
        store=kept(MOMENTS, "{shard}-of-" + str(SHARDS)),
    log:
        "results/logs/simulate/{shard}.log",
    benchmark:
        "results/benchmarks/simulate/{shard}.tsv"
    priority: 4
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
        parts=lambda wildcards: finished_or_wanted_shards(),
    output:
        moments=cube("moments"),
    log:
        "results/logs/join.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "join",
            "study.paper.moments:join",
            key_includes=[MOMENTS.folder],
            **SETTINGS.simulation,
        ),
    shell:
        "{params.job} &> {log:q}"


rule shards:
    """Put each shard's cells among the results, under a name without a hash."""
    input:
        if_stale("shards"),
        moments=rules.join.output.moments,
    output:
        shards=directory(expand("results/shards/{shard}.zarr", shard=range(SHARDS))),
    log:
        "results/logs/shards.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("shards", "study.paper.moments:split", shards=SHARDS, **SETTINGS.simulation),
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
