# Writes series, matrices and other programs' files from made-up values.
# Needs xts, haven and foreign. Run here: Rscript make_others.R
values <- cbind(flow = c(1.5, NA, 3), load = c(10, 20, 30))
days <- as.Date(c("2024-01-02", "2024-01-05", "2024-03-01"))
saveRDS(ts(c(1.5, NA, 3), start = c(2020, 11), frequency = 12), "monthly.rds")
saveRDS(ts(values, start = c(2020, 4), frequency = 4), "quarterly.rds")
saveRDS(ts(1:3, start = 1871), "yearly.rds")
saveRDS(ts(1:3, start = c(2, 7), frequency = 7), "weekly_cycle.rds")
saveRDS(xts::xts(values, days), "xts_days.rds")
noon <- as.POSIXct(paste(days, "12:00"), tz = "Europe/Berlin")
saveRDS(xts::xts(values, noon), "xts_times.rds")
saveRDS(xts::xts(values, zoo::as.yearmon(days + c(0, 31, 0))), "xts_months.rds")
saveRDS(zoo::zoo(c(1.5, NA, 3), days), "zoo_days.rds")
saveRDS(zoo::zoo(values, zoo::as.yearqtr(2020.75 + 0:2 / 4)), "zoo_quarters.rds")
saveRDS(matrix(1:6, 3), "matrix.rds")
saveRDS(`rownames<-`(values, c("a", "b", "c")), "named_matrix.rds")
saveRDS(array(1:8, c(2, 2, 2)), "array.rds")
river <- ts(1:3, start = 1871)
save(river, days, file = "series.RData")
wells <- data.frame(x = 1:2)
save(river, wells, file = "series_and_frame.RData")

make <- c("\x8akoda", "5 \x80", "\x81")
Encoding(make) <- "latin1"
saveRDS(data.frame(make), "latin1.rds")

survey <- data.frame(
  depth = c(1.25, NA, 3, 4),
  dose = haven::labelled(c(3, 1, NA, 1), c(low = 1, mid = 2, high = 3), label = "Daily dose"),
  age = haven::labelled(c(31, 45, 99, 60), c(refused = 99)),
  site = c("Zürich", "", "b", "b"),
  lead = c("< 0,5", "1,25", "2", "3"),
  day = as.Date(c("2024-01-02", "1959-03-04", NA, "2024-12-31")),
  at = as.POSIXct(c("2024-07-01 12:30:00", NA, NA, NA), tz = "UTC")
)
haven::write_dta(survey, "survey.dta")
haven::write_dta(survey[-4], "survey_12.dta", version = 12)
haven::write_sav(survey, "survey.sav")
haven::write_sav(survey, "survey.zsav", compress = "zsav")
haven::write_xpt(survey, "survey.xpt", version = 5)
haven::write_xpt(survey, "survey_8.xpt", version = 8)
suppressWarnings(haven::write_sas(survey, "survey.sas7bdat"))
system("gzip -nf survey.sas7bdat")
foreign::write.dta(data.frame(arm = factor(c("b", "a"), c("b", "a"))), "foreign.dta")
answer <- haven::labelled_spss(c(1, 2, 9), c(yes = 1, no = 2, refused = 9), na_values = 9)
haven::write_sav(data.frame(answer), "declared_missing.sav")
answer <- haven::labelled(c(1, 2, haven::tagged_na("a")), c(yes = 1, no = 2, refused = haven::tagged_na("a")))
haven::write_dta(data.frame(answer), "declared_missing.dta")
