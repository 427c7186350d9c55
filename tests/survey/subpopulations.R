# Answers from R's survey for subpopulations and finite populations, in FOLDER/answers.csv.
suppressPackageStartupMessages(library(survey))
options(survey.drop.replicates = FALSE)  # or svyby fails on a group that was taken whole
folder <- commandArgs(TRUE)[1]
data <- read.csv(file.path(folder, "data.csv"))
stated <- function(fpc = NULL, records = data) {
  svydesign(~school, strata = ~zone, weights = ~w, fpc = fpc, data = records)
}
jackknife <- function(design) as.svrepdesign(design, type = "JKn", mse = TRUE)
designs <- list(
  taylor = stated(),
  jkn = jackknife(stated()),
  weights = jackknife(stated()),
  counts = stated(~counts),
  fractions = stated(~fractions),
  whole = stated(~whole),
  whole_jkn = jackknife(stated(~whole)),
  whole_single = stated(~single, data[data$school != 0, ]),
  records = svydesign(~1, strata = ~zone, weights = ~w, fpc = ~records, data = data)
)
subpopulations <- list(
  all = identity,
  some_psus = function(d) subset(d, patchy == "yes" & z >= 0.2),
  some_strata = function(d) subset(d, zone != 1 & region != "north")
)
gap <- function(means) svycontrast(means, list(c(1, -1)))
statistics <- list(
  mean = function(d) svymean(~pv1, d),
  share = function(d) svymean(~ as.numeric(pv1 >= 500), d),
  shares = function(d) svymean(~ factor(sex), d),
  gap = function(d) gap(svyby(~pv1, ~sex, d, svymean, covmat = TRUE)),
  gap_from_first_stratum = function(d) gap(svyby(~pv1, ~later, d, svymean, covmat = TRUE)),
  regression = function(d) svyglm(pv1 ~ sex + x, d),
  total = function(d) svytotal(~pv1, d)
)
cases <- expand.grid(
  design = names(designs), where = names(subpopulations), statistic = names(statistics),
  stringsAsFactors = FALSE
)
rows <- lapply(split(cases, seq_len(nrow(cases))), function(case) {
  fit <- statistics[[case$statistic]](subpopulations[[case$where]](designs[[case$design]]))
  data.frame(case, estimate = as.vector(coef(fit)), se = as.vector(SE(fit)), row.names = NULL)
})
write.csv(do.call(rbind, rows), file.path(folder, "answers.csv"), row.names = FALSE)
