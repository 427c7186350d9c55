# The weighted study: the paper's estimators under unequal weights, which it does not simulate.

WEIGHTED = declare_simulation(
    "simulate_weighted",
    "study.weighted.means:simulate_weighted",
    SETTINGS.weighted,
)


rule simulate_weighted:
    """Measure each estimator's mean df in the weighted designs, on Dask."""
    input:
        if_stale("simulate_weighted"),
        shards=WEIGHTED.shards,
    output:
        store=WEIGHTED.whole_output,
    log:
        "results/logs/simulate_weighted.log",
    benchmark:
        "results/benchmarks/simulate_weighted.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: WEIGHTED.threads
    resources:
        **WEIGHTED.resources,
    params:
        job=WEIGHTED.job,
    shell:
        "{params.job} &> {log:q}"


rule exact_weighted:
    """Compute the same means by quadrature."""
    input:
        if_stale("exact_weighted"),
    output:
        exact=cube("weighted_exact"),
    log:
        "results/logs/exact_weighted.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "exact_weighted",
            "study.weighted.quadrature:exact_weighted",
            weight_ratios=SETTINGS.weight_ratios,
        ),
    shell:
        "{params.job} &> {log:q}"


rule weighted:
    """Join the simulated and the exact means in one cube, and check that they agree."""
    input:
        if_stale("weighted"),
        simulated=rules.simulate_weighted.output.store,
        exact=rules.exact_weighted.output.exact,
    output:
        weighted=cube("weighted"),
        checks="results/checks/weighted.csv",
    log:
        "results/logs/weighted.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "weighted",
            "study.weighted.checks:checked_weighted",
            simulations={"simulated": WEIGHTED},
        ),
    shell:
        "{params.job} &> {log:q}"


rule compare_weighted:
    """Compare the four estimators in each design, and find its C_opt."""
    input:
        if_stale("compare_weighted"),
        weighted=rules.weighted.output.weighted,
    output:
        compared=cube("weighted_comparison"),
    log:
        "results/logs/compare_weighted.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("compare_weighted", "study.weighted.comparison:compare_weighted"),
    shell:
        "{params.job} &> {log:q}"


YOURS = {}
if SETTINGS.estimators:

    include: "own_weighted.smk"

    YOURS = dict(own=rules.own_weighted.output.own_weighted)


rule render_weighted:
    """Write the table of the designs, and draw where the adjustment helps and where it harms."""
    input:
        if_stale("render_weighted"),
        **YOURS,
        weighted=rules.weighted.output.weighted,
        compared=rules.compare_weighted.output.compared,
    output:
        tables=table_files("weighted"),
        figures=figure_files("weighted"),
    log:
        "results/logs/render_weighted.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "render_weighted", "render.weighted.outputs:table_and_figure", key_includes=list(YOURS)
        ),
    shell:
        "{params.job} &> {log:q}"
