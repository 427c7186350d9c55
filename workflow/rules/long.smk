# A long simulation gets a rule for its shards, which its own rule then only joins.

for simulated in OUTLINE.simulations:
    if simulated.has_shard_rule:

        rule:
            name:
                simulated.shard_rule
            output:
                store=kept(simulated, f"{{shard}}-of-{simulated.division.shards}"),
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
