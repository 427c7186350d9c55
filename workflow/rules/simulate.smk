rule simulate:
    """Run one shard's tasks on Dask."""
    output:
        cube=directory("results/shards/{shard}.zarr"),
    log:
        "results/logs/simulate/{shard}.log",
    benchmark:
        "results/benchmarks/simulate/{shard}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    threads: workers(SHARD_DRAWS)
    resources:
        **needs(SHARD_DRAWS, SETTINGS.design.cube_size / len(SHARDS)),
    params:
        **job("simulate", {**SETTINGS.simulation, "shards": len(SHARDS)}, dask=True),
    shell:
        RUN


rule join:
    """Join the shards into the cube of moments."""
    input:
        shards=expand(rules.simulate.output.cube, shard=range(len(SHARDS))),
    output:
        cube=directory("results/cubes/moments.zarr"),
    log:
        "results/logs/join.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("join", {**SETTINGS.simulation, "shards": len(SHARDS)}),
    shell:
        RUN


rule density:
    """Draw R for two components of one df."""
    output:
        cube=directory("results/cubes/density.zarr"),
    log:
        "results/logs/density.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("density", {"seed": SETTINGS.seed}),
    shell:
        RUN
