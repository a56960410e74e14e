print.widesel <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.widesel <- function(object, ...) {
  table <- object$selected
  strength <- if (is.null(table[["z"]])) table[["p"]] else -abs(table$z)
  if (!is.null(strength)) table <- table[order(strength), ]
  table <- table[, vapply(table, function(column) nrow(table) == 0 || !all(is.na(column)), TRUE), drop = FALSE]
  rownames(table) <- NULL
  structure(list(heading = object$text[1], selected = table, warnings = unlist(object$record$warnings)), class = "summary.widesel")
}

print.summary.widesel <- function(x, digits = 3, ...) {
  writeLines(c(x$heading, paste("Selected:", nrow(x$selected))))
  if (nrow(x$selected) > 0) print(x$selected, digits = digits, row.names = FALSE, ...)
  writeLines(sprintf("Warning: %s", x$warnings))
  invisible(x)
}

# draw calls a plotting function with some defaults, which the user's arguments override.
draw <- function(plotter, defaults, ...) do.call(plotter, utils::modifyList(defaults, list(...)))

plot.widesel_lasso <- function(x, type = c("coefficients", "mfdr"), ...) {
  steps <- x$lambda > 0
  if (!any(steps)) fail("the path has no lambda above 0 to plot")
  axis <- list(x = x$lambda[steps], log = "x", xlim = rev(range(x$lambda[steps])), xlab = expression(lambda), type = "l", lty = 1, las = 1)
  if (match.arg(type) == "mfdr") {
    draw(graphics::plot, c(axis, list(y = mfdr(x)$mFDR[steps], ylim = 0:1, ylab = "marginal false discovery rate")), ...)
  } else {
    penalised <- x$terms != "(Intercept)" & !x$terms %in% x$covariates$labels
    beta <- rbind(0, x$beta[penalised, steps, drop = FALSE])
    selected <- if (is.na(x$chosen)) FALSE else c(FALSE, x$beta[penalised, x$chosen] != 0)
    order <- order(rep_len(selected, nrow(beta))) # The selected are drawn last.
    draw(graphics::matplot, c(axis, list(y = t(beta[order, , drop = FALSE]), ylab = "coefficient",
                                         col = ifelse(rep_len(selected, nrow(beta))[order], "#1f5fa8", "grey75"))), ...)
  }
  graphics::abline(v = x$lambda[x$chosen], lty = 2)
  invisible(x)
}

plot.widesel_forward <- function(x, ...) {
  steps <- x$steps
  if (nrow(steps) == 0) fail("no step was taken")
  draw(graphics::plot, list(x = steps$step, y = -log10(pmax(steps$p, 1e-300)), pch = ifelse(steps$chosen == 1, 19, 1), las = 1,
                            xlab = "step (filled if kept)", ylab = expression(-log[10] ~ "p to enter")), ...)
  invisible(x)
}

plot.widesel_screen <- function(x, ...) {
  observed <- sort(x$assoc$neg_log10_p, decreasing = TRUE)
  draw(graphics::plot, list(x = -log10(stats::ppoints(length(observed))), y = observed, pch = 20, las = 1,
                            xlab = expression("expected" ~ -log[10] ~ p), ylab = expression("observed" ~ -log[10] ~ p)), ...)
  graphics::abline(0, 1, lty = 2)
  invisible(x)
}
