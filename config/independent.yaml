# The paper's literal design: fresh draws and a plain mean for every (K, ν, C).
# At full size it is a job for a cluster; the run begins by saying how much work it is.
draws: independent
shards: 32
