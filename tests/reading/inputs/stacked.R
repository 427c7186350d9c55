# Synthetic data with gaps, imputed by mice. Writes each model's analyses as people stack them,
# and mice's own pooled result, into the folder that is named.
suppressMessages({library(mice); library(survival)})
setwd(commandArgs(TRUE)[1])
set.seed(1)
n <- 80
data <- data.frame(x1 = rnorm(n), x2 = rnorm(n, 50, 10), family = rep(1:20, 4))
data$y <- data$x1 + data$x2 / 20 + rnorm(n)
data$case <- rbinom(n, 1, plogis(data$x1))
data$time <- rexp(n, exp(data$x1 / 2))
data$x1[1:25] <- NA
imputed <- mice(data, m = 4, maxit = 1, printFlag = FALSE)

fits <- list(
  lm = with(imputed, lm(y ~ x1 + x2)),
  glm = with(imputed, glm(case ~ x1 + x2, binomial)),
  cox = with(imputed, coxph(Surv(time) ~ x1 + x2, cluster = family))
)
stack <- function(model, f, ...) do.call(rbind, lapply(fits[[model]]$analyses, f, ...))
coefs <- function(fit) as.data.frame(coef(summary(fit)))
for (model in names(fits)) {
  write.csv(summary(pool(fits[[model]], dfcom = 70)), paste0(model, "_pooled.csv"))
  write.csv(stack(model, broom::tidy), paste0(model, "_tidy.csv"))
  write.csv(stack(model, coefs), paste0(model, "_rbind.csv"))
  write.table(stack(model, function(fit) coef(summary(fit))), paste0(model, "_table.csv"), sep = "\t")
  if (model != "lm") write.csv2(stack(model, broom::tidy, exponentiate = TRUE), paste0(model, "_ratios.csv"))
}
