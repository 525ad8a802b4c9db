# Records survreg's fits to rows that are all known only by bounds. Run from this folder.
library(survival)
d <- read.csv("visits_data.csv")
fit <- function(low, high) {
  found <- survreg(Surv(low, high, type = "interval2") ~ d$x, dist = "gaussian",
                   control = list(rel.tolerance = 1e-13))
  list(coef = I(unname(coef(found))), se = I(unname(sqrt(diag(vcov(found)))[1:2])),
       scale = found$scale, loglik = found$loglik[2])
}
limit <- d$day %% 7 / 2 - 0.5
under <- d$y < limit
whole <- round(exp(d$y))
answers <- list(
  compared = fit(ifelse(under, NA, limit), ifelse(under, limit, NA)),
  rounded = fit(ifelse(whole < 2, NA, log(pmax(whole, 2) - 0.5)), log(pmax(whole, 1) + 0.5)))
jsonlite::write_json(answers, "bounds.json", digits = 13, auto_unbox = TRUE)
