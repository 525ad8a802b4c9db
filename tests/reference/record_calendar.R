# Records the parts of dates from lubridate and base R. Run from this folder; tests do not need R.
suppressMessages(library(lubridate))
invisible(Sys.setlocale("LC_TIME", "C"))
set.seed(1)

# The turns of years, leap days, and the days on which clocks changed in the two zones.
edges <- as.Date(c("1900-02-28", "1900-03-01", "1969-12-31", "1970-01-01", "2000-02-29",
                   "2000-12-31", "2016-01-03", "2018-12-31", "2020-12-31", "2021-01-01",
                   "2021-03-14", "2021-04-04", "2021-10-03", "2021-11-07", "2023-01-01"))
days <- c(edges, as.Date("1975-01-01") + sample(20000, 15))
seconds <- as.numeric(days[-(1:2)]) * 86400 + sample(86400, length(days) - 2)
zones <- c("UTC", "America/New_York", "Australia/Sydney")
columns <- c(list(Date = days), sapply(zones, function(zone) .POSIXct(seconds, zone),
                                       simplify = FALSE))

expressions <- c(
  paste0(c("decimal_date", "year", "isoyear", "semester", "quarter", "month", "week", "isoweek",
           "yday", "mday", "day", "wday", "hour", "minute", "second", "months", "quarters",
           "weekdays"), "(d)"),
  "quarter(d, fiscal_start = 10)", "wday(d, week_start = 1)", "as.numeric(as_date(d))",
  "month(d, label = TRUE)", "month(d, TRUE, FALSE)", "wday(d, label = TRUE, week_start = 3)",
  "months(d, TRUE)", "weekdays(d, abbreviate = TRUE)", 'format(d, "%m")',
  'format(d, "%Y %y %G %B %b %h %U %W %V %j")', 'format(d, "%d|%e|%A|%a|%u|%w|%%m|%F|%D")',
  'format(d, "%H %I %p %M %S %T %R")'
)

record <- function(kind, expression) {
  value <- eval(str2lang(expression), list(d = columns[[kind]]))
  case <- list(kind = kind, expression = expression,
               value = if (is.numeric(value)) value else as.character(value))
  if (is.ordered(value)) case$levels <- levels(value)
  jsonlite::toJSON(case, auto_unbox = TRUE, digits = I(16))
}

cases <- outer(names(columns), expressions, Vectorize(record))
head <- sprintf('{"R": "%s", "lubridate": "%s", "days": %s, "seconds": %s, "cases": [',
                getRversion(), packageVersion("lubridate"), jsonlite::toJSON(days),
                jsonlite::toJSON(seconds, digits = NA))
writeLines(c(head, paste(cases, collapse = ",\n"), "]}"), "calendar.json")
