# The paper's tables, figures and examples.


rule tables:
    """Write Tables 1 to 6 and three companions, as CSV, Markdown and LaTeX."""
    input:
        if_stale("tables"),
        fit=rules.fit.output.fit,
        comparison=rules.compare.output.comparison,
        growth=rules.exact.output.growth,
    output:
        tables=table_files(
            "table1_optimal_constant",
            "table2_satterthwaite",
            "table3_vd2025",
            "table4_matched",
            "table5_optimal",
            "table6_discrepancy",
            "printed_criterion",
            "exact_growth",
            "spread",
        ),
    log:
        "results/logs/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("tables", "render.paper.tables:paper_tables", bounds=SETTINGS.bounds),
    shell:
        "{params.job} &> {log:q}"


rule figures:
    """Draw Figures 1 and 2 and four companions, as PDF and PNG."""
    input:
        if_stale("figures"),
        density=rules.density.output.density,
        fit=rules.fit.output.fit,
        comparison=rules.compare.output.comparison,
        growth=rules.exact.output.growth,
    output:
        figures=figure_files(
            "figure1_density",
            "figure2_discrepancy",
            "relative_bias",
            "optimal_constant",
            "exact_growth",
            "spread",
        ),
    log:
        "results/logs/figures.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("figures", "render.paper.figures:paper_figures", bounds=SETTINGS.bounds),
    shell:
        "{params.job} &> {log:q}"


rule examples:
    """Work the paper's three uses: a jackknife, plausible values and a Welch test."""
    input:
        if_stale("examples"),
    output:
        tables=table_files("examples"),
    log:
        "results/logs/examples.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("examples", "render.paper.examples:examples_table", seed=SETTINGS.seed),
    shell:
        "{params.job} &> {log:q}"
