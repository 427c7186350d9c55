# Your own estimators in the weighted designs, if the setting `estimators` names any.

OWN_WEIGHTED = declare_simulation(
    "simulate_own_weighted",
    "study.weighted.own:simulate_own_weighted",
    SETTINGS.weighted | ESTIMATORS,
)


rule simulate_own_weighted:
    """Measure their mean df in each design, on the draws of the built-in methods."""
    input:
        if_stale("simulate_own_weighted"),
        shards=OWN_WEIGHTED.shards,
    output:
        store=OWN_WEIGHTED.whole_output,
    log:
        "results/logs/simulate_own_weighted.log",
    benchmark:
        "results/benchmarks/simulate_own_weighted.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: OWN_WEIGHTED.threads
    resources:
        **OWN_WEIGHTED.resources,
    params:
        job=OWN_WEIGHTED.job,
    shell:
        "{params.job} &> {log:q}"


rule own_weighted:
    """Put that cube among the results."""
    input:
        if_stale("own_weighted"),
        own_weighted=rules.simulate_own_weighted.output.store,
        weighted=rules.weighted.output.weighted,
    output:
        own_weighted=cube("own_weighted"),
    log:
        "results/logs/own_weighted.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "own_weighted",
            "study.weighted.own:on_the_same_draws",
            simulations={"own_weighted": OWN_WEIGHTED},
        ),
    shell:
        "{params.job} &> {log:q}"
