# The evidence for the method `calibrated`, if the setting `calibration` asks for it.

CALIBRATION = declare_simulation(
    "simulate_calibration",
    "study.calibration.fit:simulate_calibration",
    SETTINGS.sampling,
)
RAW_DATA = declare_simulation(
    "simulate_raw_data",
    "study.calibration.raw:simulate_raw_data",
    SETTINGS.sampling,
)


rule simulate_calibration:
    """Fit its constant over a grid of designs, and try it on others, on Dask."""
    input:
        if_stale("simulate_calibration"),
        shards=CALIBRATION.shards,
    output:
        store=CALIBRATION.whole_output,
    log:
        "results/logs/simulate_calibration.log",
    benchmark:
        "results/benchmarks/simulate_calibration.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: CALIBRATION.threads
    resources:
        **CALIBRATION.resources,
    params:
        job=CALIBRATION.job,
    shell:
        "{params.job} &> {log:q}"


rule simulate_raw_data:
    """Draw samples, imputations and surveys, and analyse them as a user would."""
    input:
        if_stale("simulate_raw_data"),
        shards=RAW_DATA.shards,
    output:
        store=RAW_DATA.whole_output,
    log:
        "results/logs/simulate_raw_data.log",
    benchmark:
        "results/benchmarks/simulate_raw_data.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    threads: RAW_DATA.threads
    resources:
        **RAW_DATA.resources,
    params:
        job=RAW_DATA.job,
    shell:
        "{params.job} &> {log:q}"


rule calibration:
    """Check what the manual promises of the method, and put both cubes among the results."""
    input:
        if_stale("calibration"),
        calibration=rules.simulate_calibration.output.store,
        raw_data=rules.simulate_raw_data.output.store,
    output:
        calibration=cube("calibration"),
        raw_data=cube("raw_data"),
        checks="results/checks/calibration.csv",
    log:
        "results/logs/calibration.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "calibration",
            "study.calibration.promises:checked",
            simulations={"calibration": CALIBRATION, "raw_data": RAW_DATA},
        ),
    shell:
        "{params.job} &> {log:q}"


rule calibration_tables:
    """Write the tables of the fit, of the held-out designs and of the raw data."""
    input:
        if_stale("calibration_tables"),
        calibration=rules.calibration.output.calibration,
        raw_data=rules.calibration.output.raw_data,
    output:
        tables=table_files("calibration_fit", "calibration", "raw_data"),
    log:
        "results/logs/calibration_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("calibration_tables", "render.calibration.tables:calibration_tables"),
    shell:
        "{params.job} &> {log:q}"


rule render_calibration:
    """Draw the figures of the fit and of the worst coverage. As a target, this gives the tables too."""
    input:
        if_stale("render_calibration"),
        rules.calibration_tables.output,
        calibration=rules.calibration.output.calibration,
    output:
        figures=figure_files("calibration_fit", "calibration_map"),
    log:
        "results/logs/render_calibration.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("render_calibration", "render.calibration.figures:calibration_figures"),
    shell:
        "{params.job} &> {log:q}"
