# Fits the samples in a file with R's survival package. Each row of the file is one sample: n times
# and then n statuses. Prints a row per sample, or with "time" the seconds per fit as well.
suppressPackageStartupMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[4])
data <- matrix(scan(arguments[1], quiet = TRUE), ncol = 2 * n, byrow = TRUE)
rows <- seq_len(nrow(data))
times <- lapply(rows, function(i) unname(data[i, 1:n]))
status <- lapply(rows, function(i) unname(data[i, -(1:n)]))
full <- function(i) survreg(Surv(times[[i]], status[[i]]) ~ 1, dist = arguments[2])

if (arguments[3] == "time") {
  ones <- matrix(1, n, 1, dimnames = list(NULL, "(Intercept)"))
  control <- survreg.control()
  law <- survreg.distributions[[arguments[2]]]
  bare <- function(i) {
    survreg.fit(ones, cbind(times[[i]], status[[i]]), NULL, rep(0, n), NULL, control, law)
  }
  for (fitter in list(full, bare)) {
    seconds <- min(replicate(5, {
      start <- Sys.time()
      for (i in rows) fitter(i)
      as.numeric(Sys.time() - start, units = "secs")
    }))
    fit <- fitter(1)
    scale <- if (is.null(fit$scale)) exp(fit$coefficients[2]) else fit$scale
    cat(sprintf("%.17g", c(seconds / length(rows), fit$coefficients[1], scale)), "\n")
  }
} else {
  for (i in rows) {
    result <- tryCatch({
      fit <- suppressWarnings(full(i))
      c(fit$coefficients[1], log(fit$scale), sqrt(diag(fit$var)))
    }, error = function(e) rep(NaN, 4))
    cat(sprintf("%.17g", ifelse(is.na(result), NaN, result)), "\n")
  }
}
