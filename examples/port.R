# MS and IMS for independent p-values, as in the guide "Porting MS and IMS".
# It reads c.csv and d.csv, which `minstorey constant c --table c.csv` and the same for d write.

from_table <- function(file, m) {
  rows <- read.csv(file, comment.char = "#")
  rows$value[rows$m_from <= m & m <= rows$m_to]
}

# `scale` is the estimate of pi0: one for all ranks, or one for each.
step_up <- function(p, scale, cap = 1) {
  m <- length(p)
  sorted <- sort(p)
  levels <- ifelse(sorted <= cap, sorted * m * scale / seq_len(m), Inf)
  pmin(1, rev(cummin(rev(levels))))[rank(p, ties.method = "first")]
}

# Adjusted p-values: reject where they are at most alpha.
ms <- function(p, epsilon = 0.2, floor = 0.5, constant = NULL) {
  stopifnot(!anyNA(p), !is.null(constant) || (epsilon == 0.2 && floor == 0.5))
  m <- length(p)
  if (is.null(constant)) constant <- from_table("c.csv", m)
  sorted <- sort(p)
  cuts <- sorted[sorted + epsilon < 1]  # P-values of 0 are among them.
  above <- m - findInterval(cuts, sorted)
  least <- min(1, pmax(1, above) / (m * (1 - cuts)))
  step_up(p, max(floor, constant * least))  # Never clipped at 1.
}

# The least density of an open interval from `a`, of length at least epsilon; Inf if there is none.
sparsest_from <- function(a, sorted, ends, below, epsilon) {
  far <- ends >= a + epsilon - 1e-15
  inside <- pmax(1, below[far] - findInterval(a, sorted))
  min(Inf, inside / (length(sorted) * (ends[far] - a)))
}

ims <- function(p, epsilon = NULL, floor = 0.5, constant = NULL, kappa = NULL) {
  m <- length(p)
  usual <- min(0.5, signif(m^-0.25, 4))
  if (is.null(epsilon)) epsilon <- usual
  stopifnot(!anyNA(p), !is.null(constant) || (abs(epsilon - usual) < 1e-12 && floor == 0.5))
  if (is.null(constant)) constant <- from_table("d.csv", m)
  sorted <- sort(p)
  ends <- c(sorted, 1)
  below <- findInterval(ends, sorted, left.open = TRUE)
  from <- function(starts) vapply(starts, sparsest_from, 0, sorted, ends, below, epsilon)
  if (!is.null(kappa)) {
    least <- min(from(c(kappa, sorted[sorted > kappa])))
    return(step_up(p, max(floor, constant * least), kappa))
  }
  least <- rev(cummin(rev(from(sorted))))  # With each p-value in turn as the cap.
  step_up(p, pmax(floor, constant * least), max(-1, sorted[is.finite(least)]))
}
