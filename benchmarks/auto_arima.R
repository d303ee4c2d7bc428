# R's auto.arima on each line of the input: a season length, a horizon, and a series.
# It writes CSV: the orders, the processor's seconds, and the forecasts with spaces between them.
suppressMessages(library(forecast))

cat("d,D,order,seasonal_order,constant,seconds,forecasts\n")
for (line in readLines(file("stdin"))) {
  numbers <- as.numeric(strsplit(line, " ")[[1]])
  started <- proc.time()[["user.self"]]
  fit <- auto.arima(ts(numbers[-(1:2)], frequency = numbers[1]))
  forecasts <- forecast(fit, h = numbers[2])$mean
  seconds <- proc.time()[["user.self"]] - started
  order <- fit$arma[c(1, 6, 2)]
  seasonal_order <- fit$arma[c(3, 7, 4)]
  cat(
    order[2], seasonal_order[2], paste(order, collapse = "/"), paste(seasonal_order, collapse = "/"),
    any(c("intercept", "drift") %in% names(coef(fit))), seconds, paste(forecasts, collapse = " "),
    sep = ","
  )
  cat("\n")
}
