# Runs coda's heidel.diag. The lines that it reads and writes are those of serve.py.
library(coda)

FIRST_LOOK <- 10000  # as kim-convergence's; the manual names none
GROWTH <- 1.6        # the manual asks for more than 1.5

diagnose <- function(values, used, precision) {
  repeat {
    # It stops with an error where the later half is constant. That counts as no answer.
    found <- tryCatch(heidel.diag(mcmc(values[1:used]), eps = precision)[1, ], error = function(e) NULL)
    if (isTRUE(found["stest"] == 1 & found["htest"] == 1)) return(c(found["mean"], found["halfwidth"], used))
    if (used == length(values)) return(c(NaN, NaN, used))
    used <- min(length(values), round(GROWTH * used / 10) * 10)  # it cuts in tenths
  }
}

cpu <- function() sum(proc.time()[1:2])

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, " ")[[1]]
  path <- paste(words[-(1:3)], collapse = " ")
  values <- readBin(path, "double", file.size(path) / 8)
  start <- cpu()
  answer <- diagnose(values, if (words[1] == "live") FIRST_LOOK else length(values), as.numeric(words[2]))
  cat(sprintf("%.17g", c(answer, cpu() - start)), "\n")
  flush(stdout())
}
