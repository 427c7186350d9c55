"""Surveys: a design gives deviations, and a statistic knows no design.

`design.SurveyDesign` is the way in. `options` and `samples` turn what the user states into one
set of `replicates` for each sample, made from `units` or from columns of `weights`. `analysis` runs
one of the `statistics` on each group, and `conclusion` chooses the df and writes the notes.
"""
