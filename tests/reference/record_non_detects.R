# Records survreg's fit to the twelve samples that blank_qualifier.csv, portal_blank_value.csv and
# qualifier_in_cell.csv spell in different ways. Run from this folder; tests do not need R.
library(survival)

samples <- read.csv("blank_qualifier.csv")
fit <- survreg(Surv(log(result), qual != "U", type = "left") ~ x, samples, dist = "gaussian",
               control = survreg.control(rel.tolerance = 1e-12))
answer <- list(R = format(getRversion()), coef = unname(coef(fit)), scale = fit$scale,
               loglik = fit$loglik[2])
writeLines(jsonlite::toJSON(answer, auto_unbox = TRUE, digits = I(13)), "non_detects.json")
