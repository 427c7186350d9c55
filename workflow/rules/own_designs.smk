# Every estimator in your own designs, if the setting `designs` names any.

OWN_DESIGNS = declare_simulation(
    "simulate_own_designs",
    "study.designs.measures:simulate_designs",
    SETTINGS.sampling | INPUTS["own_code"],
)


rule simulate_own_designs:
    """Measure the mean df, the spread and the coverage of each method in each cell, on Dask."""
    input:
        if_stale("simulate_own_designs"),
        shards=OWN_DESIGNS.shards,
    output:
        store=OWN_DESIGNS.whole_output,
    log:
        "results/logs/simulate_own_designs.log",
    benchmark:
        "results/benchmarks/simulate_own_designs.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: OWN_DESIGNS.threads
    resources:
        **OWN_DESIGNS.resources,
    params:
        job=OWN_DESIGNS.job,
    shell:
        "{params.job} &> {log:q}"


rule own_designs:
    """Put that cube among the results."""
    input:
        if_stale("own_designs"),
        designs=rules.simulate_own_designs.output.store,
    output:
        designs=cube("own_designs"),
    log:
        "results/logs/own_designs.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "own_designs",
            "pipeline.simulations.join:passed_on",
            simulations={"designs": OWN_DESIGNS},
        ),
    shell:
        "{params.job} &> {log:q}"


rule render_own_designs:
    """Rank the methods in each design, in a table and a figure."""
    input:
        if_stale("render_own_designs"),
        designs=rules.own_designs.output.designs,
    output:
        tables=table_files("own_designs"),
        figures=figure_files("own_designs"),
    log:
        "results/logs/render_own_designs.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("render_own_designs", "render.own.designs:table_and_figure"),
    shell:
        "{params.job} &> {log:q}"
