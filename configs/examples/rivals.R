# Estimators of the R packages fracdiff and pracma, in the form that a study takes.

gph <- function(x, exponent) {
  fit <- fracdiff::fdGPH(x, bandw.exp = exponent)
  list(d = fit$d, se = fit$sd.as)
}

haslett_raftery <- function(x) fracdiff::fracdiff(x)$d

rescaled_range <- function(x) pracma::hurstexp(x, display = FALSE)$Hal - 0.5
