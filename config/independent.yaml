# The paper's literal design: no two cells, and no two values of C, share any draws.
# At full size it is a job for a cluster; the run begins by saying how much work it is.
draws: independent
shards: 32
