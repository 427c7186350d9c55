# What the run found.


rule claims:
    """Judge each of the paper's claims, by a test that its row states."""
    input:
        if_stale("claims"),
        comparison=rules.compare.output.comparison,
        growth=rules.exact.output.growth,
        weighted=rules.weighted.output.weighted,
    output:
        claims=report("results/claims.csv", caption="../report/claims.rst", category="Conclusion"),
    log:
        "results/logs/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("claims", "study.audit.claims.table:claims"),
    shell:
        "{params.job} &> {log:q}"


RESULTS = [path for name in OUTLINE.keys for path in getattr(rules, name).output]
FIGURES = [Path(path).stem for path in RESULTS if Path(path).suffix == ".png"]
CAPTIONS = {name: read(f"workflow/report/{name}.rst").strip() for name in FIGURES}
EVIDENCE = dict(
    verdicts=rules.verdicts.output.verdicts,
    checks=[path for path in RESULTS if Path(path).parent.name == "checks"],
    table1="results/tables/table1_optimal_constant.csv",
    claims=rules.claims.output.claims,
)


rule report:
    """Put everything on one page for a reader, and in summary.json for a machine."""
    input:
        if_stale("report"),
        RESULTS,
        **EVIDENCE,
        shown=[path for path in RESULTS if Path(path).suffix in (".json", ".png")],
    output:
        page=report("results/report.html", caption="../report/report.rst", category="Conclusion"),
        summary="results/summary.json",
    log:
        "results/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job(
            "report",
            "pipeline.conclusion:report",
            captions=CAPTIONS,
            config=INPUTS["config"],
            **OUTLINE.whole_run(INPUTS["own_code"]),
        ),
    shell:
        "{params.job} &> {log:q}"


rule check:
    """Fail the run if it cannot be trusted. This comes last, so the evidence stays on disk."""
    input:
        if_stale("check"),
        **EVIDENCE,
        page=rules.report.output.page,
    output:
        summary="results/summary.txt",
    log:
        "results/logs/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=declare_job("check", "pipeline.conclusion:check"),
    shell:
        "{params.job} &> {log:q}"


DISPATCH.results = Path(rules.check.output.summary).parent
check_package(*DISPATCH.codes)
logger.info(OUTLINE.describe(), extra={"outline": OUTLINE})


onstart:
    with refusals():
        OUTLINE.begin()


onsuccess:
    logger.info(OUTLINE.conclusion())


onerror:
    OUTLINE.fail()
    logger.error(OUTLINE.causes())  # last, where a user looks
