# An adapter for `minstorey audit --command "Rscript adapter.R" --method bh --returns adjusted`.
subject <- function(x) p.adjust(x$p, "BH")  # Put your own code here: x$p, x$alpha, x$lam, ...

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  fields <- do.call(rbind, strsplit(strsplit(line, " ")[[1]], "="))
  x <- setNames(suppressWarnings(lapply(strsplit(fields[, 2], ","), as.numeric)), fields[, 1])
  reply <- tryCatch(paste0("answer=", paste(sprintf("%.17g", as.numeric(subject(x))), collapse = ",")),
                    error = function(e) paste0("error=", gsub("\n", " ", conditionMessage(e))))
  cat(sprintf("id=%d %s\n", x$id, reply))
  flush(stdout())
}
