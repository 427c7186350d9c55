# The paper's method for your own estimators, if the setting `estimators` asks to fit a constant.
# Each has a simulation of its own, so that editing one repeats no other.

from effdf.pipeline.own_files import as_word

TUNED = {
    name: ESTIMATORS["estimators"][name] | {"constants": estimator.constants.values}
    for name, estimator in SETTINGS.tuned.items()
}
BOUND = {"K_max": SETTINGS.plan.K_max, "nu_max": SETTINGS.plan.nu_max}
OWN_MEANS = {}

for name, estimator in TUNED.items():
    simulated = declare_simulation(
        f"simulate_own_constant_{as_word(name)}",
        "study.paper.own.constant:simulate_constant",
        SETTINGS.sampling | BOUND | {"estimators": {name: estimator}},
        cells=BOUND["K_max"] * BOUND["nu_max"] * len(estimator["constants"]),
    )
    OWN_MEANS[simulated.rule] = simulated

    rule:
        name:
            simulated.rule
        input:
            if_stale(simulated.rule),
            shards=simulated.shards,
        output:
            store=simulated.whole_output,
        log:
            f"results/logs/{simulated.rule}.log",
        benchmark:
            f"results/benchmarks/{simulated.rule}.tsv"
        priority: 2
        conda:
            ENVIRONMENT
        threads: simulated.threads
        resources:
            **simulated.resources,
        params:
            job=simulated.job,
        shell:
            "{params.job} &> {log:q}"


rule own_fit:
    """Evaluate their X² against C at each bound, and find C_opt as `fit` does."""
    input:
        if_stale("own_fit"),
        **{name: simulated.whole_output for name, simulated in OWN_MEANS.items()},
    output:
        fit=cube("own_discrepancy"),
    log:
        "results/logs/own_fit.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "own_fit",
            "study.paper.own.fit:own_discrepancy",
            simulations=OWN_MEANS,
            bounds=SETTINGS.bounds,
            estimators=TUNED,
        ),
    shell:
        "{params.job} &> {log:q}"


rule render_own_fit:
    """Write their Table 1, and draw their Figure 2."""
    input:
        if_stale("render_own_fit"),
        fit=rules.own_fit.output.fit,
    output:
        tables=table_files("own_optimal_constant"),
        figures=figure_files("own_discrepancy"),
    log:
        "results/logs/render_own_fit.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "render_own_fit", "render.own.constant:table_and_figure", bounds=SETTINGS.bounds
        ),
    shell:
        "{params.job} &> {log:q}"
