"""Surveys: a design gives deviations, and a statistic knows no design.

`functions` and `design.SurveyDesign` are the ways in, and may import all that is here.
`replicates` says how a design moves the weights, `checks` whether the weights fit the stated
design, and `estimation` runs a statistic on it. The other modules serve those three, and may
import only each other, `inference` and the formulas.
"""
