# Answers from R's survey under strata and PSUs. Writes each data set, and answers.csv, to FOLDER.
suppressPackageStartupMessages(library(survey))
folder <- commandArgs(TRUE)[1]
data(nhanes)
data(api)
health <- with(nhanes, data.frame(
  h = SDMVSTRA, psu = SDMVPSU, w = WTMEC2YR, y = HI_CHOL, x = as.numeric(agecat),
  kind = race, group = RIAGENDR
))
schools <- with(apistrat, data.frame(
  h = stype, psu = seq_along(pw), w = pw, y = api00, x = ell, kind = 1 + meals %/% 34, group = awards
))
lonely <- health[health$h != 80 | health$psu == 1, ]
stated <- function(data) svydesign(~psu, strata = ~h, weights = ~w, data = data, nest = TRUE)
jackknife <- function(data) as.svrepdesign(stated(data), type = "JKn", mse = TRUE)

pairs <- function(means) svycontrast(means, lapply(combn(nrow(means), 2, simplify = FALSE), function(p) {
  replace(numeric(nrow(means)), p, c(1, -1))
}))
last <- function(d) subset(d, group == sort(unique(group))[2])
statistics <- list(
  mean = function(d) svymean(~y, d),
  means = function(d) svyby(~y, ~ kind + group, d, svymean),
  gaps = function(d) pairs(svyby(~y, ~kind, d, svymean, covmat = TRUE)),
  subgroup_gaps = function(d) pairs(svyby(~y, ~kind, last(d), svymean, covmat = TRUE)),
  shares = function(d) svymean(~ factor(kind), d),
  subgroup_shares = function(d) svymean(~ factor(kind), last(d)),
  regression = function(d) svyglm(y ~ x + factor(kind), d),
  subgroup_regression = function(d) svyglm(y ~ x + factor(kind), last(d)),
  total = function(d) svytotal(~y, d)
)

answer <- function(case, design) {
  write.csv(design$variables, file.path(folder, paste0(case, ".csv")), row.names = FALSE)
  do.call(rbind, lapply(names(statistics), function(name) {
    fit <- statistics[[name]](if (endsWith(name, "shares")) design else subset(design, !is.na(y)))
    estimate <- as.vector(coef(fit))
    data.frame(case, statistic = name, estimate, se = as.vector(SE(fit)), df = degf(design))
  }))
}
treated <- function(how) {
  options(survey.lonely.psu = how)
  answer(how, stated(lonely))
}
write.csv(rbind(
  answer("nhanes", stated(health)), answer("nhanes_jkn", jackknife(health)),
  answer("apistrat", stated(schools)), answer("apistrat_jkn", jackknife(schools)),
  treated("adjust"), treated("certainty")
), file.path(folder, "answers.csv"), row.names = FALSE)

rare <- subset(stated(health), kind == 4 & x == 1 & !is.na(y))
limits <- confint(svyciprop(~y, rare, method = "beta"))
write.csv(data.frame(low = limits[1], high = limits[2], df = degf(rare)), file.path(folder, "rare.csv"))
