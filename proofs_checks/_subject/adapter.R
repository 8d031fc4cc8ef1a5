# An adapter for `minstorey audit --command "Rscript adapter.R" --method bh --returns adjusted`.
subject <- function(x) p.adjust(x$p, "BH")  # Put your own code here: x$p, x$alpha, x$lam, ...

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  fields <- do.call(rbind, strsplit(strsplit(line, " ")[[1]], "="))
  x <- setNames(suppressWarnings(lapply(strsplit(fields[, 2], ","), as.numeric)), fields[, 1])
  part <- type.convert(fields[fields[, 1] == "part", 2], as.is = TRUE)  # A name, or a position from 1.
  read <- function(result) if (length(part)) result[[part]] else result
  reply <- tryCatch(paste0("answer=", paste(sprintf("%.17g", as.numeric(read(subject(x)))), collapse = ",")),
                    error = function(e) paste0("error=", gsub("\n", " ", conditionMessage(e))))
  cat(sprintf("id=%d %s\n", x$id, reply))
  flush(stdout())
}
