# Records censored_samples.json: small tables with ties and several limits, and R's answers.
suppressMessages(library(NADA))
set.seed(1)
quiet <- function(call) suppressMessages(suppressWarnings(call))
censor <- function(v, limits) {
  limit <- limits[sample.int(length(limits), length(v), TRUE)]
  list(value = pmax(v, limit), cen = v < limit)
}
one <- function(n, digits, limits) {
  z <- rnorm(n)
  x <- round(exp(1 + z / 2), digits)
  y <- with(censor(round(exp(1 + z / 2 + rnorm(n) / 2), digits), limits), list(value, cen))
  cen <- y[[2]]
  y <- y[[1]]
  w <- censor(x, limits)
  g <- factor(rep_len(c("a", "b", "c"), n))
  normal <- function(f, ...) quiet(f(y, cen, ...))
  upper <- function(f, ...) unname(normal(f, ...)$interval$limits[2])
  mle <- cenmle(y, cen)
  list(
    data = data.frame(y, cen, x, w = w$value, wcen = w$cen, g),
    km = unname(normal(EnvStats::enparCensored)$parameters),
    km_upper = upper(EnvStats::enparCensored, ci = TRUE, ci.type = "upper"),
    km_quantiles = unname(quantile(cenfit(y, cen), 1:8 / 10)),
    ros = with(list(fit = normal(ros)), unname(c(mean(fit), sd(fit), quantile(fit, c(0.5, 0.9))))),
    lognormal = unname(c(mean(mle)[1], sd(mle), median(mle))),
    normal = unname(normal(EnvStats::enormCensored)$parameters),
    gamma = unname(normal(EnvStats::egammaAltCensored)$parameters),
    profile = unname(normal(EnvStats::elnormAltCensored, ci = TRUE)$interval$limits),
    tolerance = upper(EnvStats::tolIntLnormCensored, coverage = 0.9, ti.type = "upper"),
    prediction = unname(EnvStats::predIntLnorm(
      normal(EnvStats::elnormCensored), k = 3, pi.type = "upper"
    )$interval$limits[2]),
    groups = sapply(1:0, function(rho) cendiff(y, cen, g, rho = rho)$chisq),
    paired = unname(NADA2::ppw.test(y, cen, w$value, w$cen, printstat = FALSE)$statistic),
    trend = unlist(cenken(y, cen, x)[c("slope", "tau", "p")], use.names = FALSE),
    both = unlist(cenken(y, cen, w$value, w$cen)[c("slope", "tau", "p")], use.names = FALSE)
  )
}
cases <- list(
  one(12, 3, 2), one(20, 3, c(1, 3)), one(30, 0, 2), one(30, 0, c(1, 2, 4)),
  one(40, 1, c(1.5, 3, 6)), one(25, 3, c(3, 4)), one(24, 1, c(1, 2, 30)), one(50, 0, c(2, 3))
)
jsonlite::write_json(cases, "censored_samples.json", digits = NA, auto_unbox = TRUE, dataframe = "columns", na = "null")
