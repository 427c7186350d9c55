# From the simulated and the exact means to the optimal constant and the verdicts.


rule exact:
    """Compute by quadrature what the simulation estimates, and C_opt at larger bounds."""
    input:
        if_stale("exact"),
    output:
        exact=cube("exact"),
        growth=cube("growth"),
    log:
        "results/logs/exact.log",
    benchmark:
        "results/benchmarks/exact.tsv"
    priority: 4
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "exact",
            "study.paper.quadrature:exact_values",
            K_max=SETTINGS.plan.K_max,
            nu_max=SETTINGS.plan.nu_max,
            exact_bound=SETTINGS.exact_bound,
        ),
    shell:
        "{params.job} &> {log:q}"


rule fit:
    """Evaluate X² against C at each bound, and find C_opt by the paper's polynomial fit."""
    input:
        if_stale("fit"),
        moments=rules.join.output.moments,
        exact=rules.exact.output.exact,
    output:
        fit=cube("discrepancy"),
    log:
        "results/logs/fit.log",
    benchmark:
        "results/benchmarks/fit.tsv"
    priority: 4
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "fit",
            "study.paper.discrepancy:discrepancy",
            bounds=SETTINGS.bounds,
            constants=SETTINGS.constants.values,
        ),
    shell:
        "{params.job} &> {log:q}"


rule compare:
    """Compare the four estimators on the grid of the paper's tables."""
    input:
        if_stale("compare"),
        moments=rules.join.output.moments,
        exact=rules.exact.output.exact,
    output:
        comparison=cube("comparison"),
    log:
        "results/logs/compare.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("compare", "study.paper.comparison:comparison"),
    shell:
        "{params.job} &> {log:q}"


rule verdicts:
    """Judge each published number, and check our simulation, against the exact values."""
    input:
        if_stale("verdicts"),
        moments=rules.join.output.moments,
        fit=rules.fit.output.fit,
        comparison=rules.compare.output.comparison,
        exact=rules.exact.output.exact,
        density=rules.density.output.density,
    output:
        verdicts=report(
            "results/verdicts.csv", caption="../report/verdicts.rst", category="Conclusion"
        ),
        checks="results/checks/simulation.csv",
    log:
        "results/logs/verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "verdicts",
            "study.audit.verdicts:audit",
            bounds=SETTINGS.bounds,
            cells=SETTINGS.plan.cells,
        ),
    shell:
        "{params.job} &> {log:q}"
