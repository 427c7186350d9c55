rule verdicts:
    """Judge each published number, and our simulation, against the exact values."""
    input:
        moments=rules.join.output.cube,
        exact=rules.exact.output.cube,
        fit=rules.fit.output.cube,
        comparison=rules.compare.output.cube,
        density=rules.density.output.cube,
    output:
        verdicts=report(
            "results/verdicts.csv", caption="../report/verdicts.rst", category="Conclusion"
        ),
        check="results/checks/simulation.csv",
    log:
        "results/logs/verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("verdicts", SETTINGS.fitting),
    shell:
        RUN


rule report:
    """Put everything on one page."""
    input:
        verdicts=rules.verdicts.output.verdicts,
        checks=[rules.verdicts.output.check, rules.coverage.output.check],
        table1="results/tables/table1_optimal_constant.csv",
        fit=rules.fit.output.cube,
        comparison=rules.compare.output.cube,
        growth=rules.exact.output.growth,
        coverage=rules.coverage.output.cube,
        examples="results/tables/examples.csv",
        figures=[*rules.figures.output.figures, *rules.render_coverage.output.figures],
        captions=sorted((WORKFLOW / "report").glob("*.rst")),
    output:
        page=report("results/report.html", caption="../report/report.rst", category="Conclusion"),
    log:
        "results/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("report", {**SETTINGS.fitting, **SETTINGS.quadrature, **SETTINGS.coverage}),
    shell:
        RUN


rule check:
    """Fail the run if it cannot be trusted. This comes last, so the evidence stays on disk."""
    input:
        verdicts=rules.verdicts.output.verdicts,
        checks=[rules.verdicts.output.check, rules.coverage.output.check],
        table1="results/tables/table1_optimal_constant.csv",
        page=rules.report.output.page,
    output:
        summary="results/summary.txt",
    log:
        "results/logs/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("check", {}),
    shell:
        RUN
