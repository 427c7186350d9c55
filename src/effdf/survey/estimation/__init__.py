"""The statistics, their groups, and the step to a result with its df and notes.

To add a statistic, write it in `statistics`, and choose its records in `estimands`. Users
reach it through `survey.design`, `survey.functions` and, from a file, `analyses.survey`.

Of the other sub-packages of `survey`, it may import `replicates`.
"""
