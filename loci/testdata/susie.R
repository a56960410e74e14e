# Writes susie.tsv: region, feature, the likeliest feature of its set, and its probability. With susieR 0.12.35:
#
#   go test ./loci -run SusieR -regions FOLDER
#   Rscript loci/testdata/susie.R FOLDER > loci/testdata/susie.tsv
for (path in list.files(commandArgs(TRUE)[1], full.names = TRUE)) {
  columns <- t(as.matrix(read.table(path)))
  held <- qr(cbind(1, columns[, -(1:101)]))
  x <- qr.resid(held, scale(columns[, 2:101]))
  fit <- susieR::susie(x, qr.resid(held, columns[, 1]), standardize = FALSE)
  for (set in fit$sets$cs) {
    likeliest <- set[which.max(fit$pip[set])]
    cat(sprintf("%s\t%d\t%d\t%.5f\n", basename(path), set - 1, likeliest - 1, fit$pip[set]), sep = "")
  }
}
