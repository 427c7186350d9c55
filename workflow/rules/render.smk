rule tables:
    """Write the paper's tables and their companions."""
    input:
        fit=rules.fit.output.cube,
        comparison=rules.compare.output.cube,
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
        ),
    log:
        "results/logs/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("tables", SETTINGS.fitting),
    shell:
        RUN


rule figures:
    """Draw the paper's figures and their companions."""
    input:
        fit=rules.fit.output.cube,
        comparison=rules.compare.output.cube,
        growth=rules.exact.output.growth,
        density=rules.density.output.cube,
    output:
        figures=figure_files(
            "figure1_density",
            "figure2_discrepancy",
            "relative_bias",
            "optimal_constant",
            "exact_growth",
        ),
    log:
        "results/logs/figures.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **job("figures", SETTINGS.fitting),
    shell:
        RUN
