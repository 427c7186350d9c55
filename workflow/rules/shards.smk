# Every other simulation gets a rule for its shards like `simulate`. Only a long one uses it.

for simulated in OUTLINE.simulations:
    if simulated is not MOMENTS:

        rule:
            name:
                simulated.shard_rule
            input:
                if_stale(simulated.rule),
            output:
                store=simulated.shard_output,
            log:
                f"results/logs/{simulated.rule}/{{shard}}.log",
            benchmark:
                f"results/benchmarks/{simulated.rule}/{{shard}}.tsv"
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
