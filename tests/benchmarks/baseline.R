# The algorithm of Anderson et al. (2022) with that paper's settings: root finding to 1e-10 over GenzBretz
# with 50,000 points and an absolute error of 1e-5. bounds.py writes its input and reads its output.
library(mvtnorm)
set.seed(1)
correlation <- unname(as.matrix(read.csv("correlation.csv", header = FALSE)))
problems <- unname(as.matrix(read.csv("problems.csv", header = FALSE)))
count <- ncol(problems) - 2
solved <- matrix(0, nrow(problems), count + 1)

for (row in seq_len(nrow(problems))) {
  started <- proc.time()[["elapsed"]]
  if (problems[row, 1] == 1) earlier <- numeric(0)
  shape <- problems[row, -(1:2)]
  excess <- function(scale) {
    levels <- c(earlier, scale * shape)
    used <- which(levels > 0)
    stays <- pmvnorm(
      upper = qnorm(levels[used], lower.tail = FALSE), sigma = correlation[used, used, drop = FALSE],
      algorithm = GenzBretz(maxpts = 50000, abseps = 1e-5)
    )
    1 - stays - problems[row, 2]
  }
  levels <- shape * uniroot(excess, c(0.5, 10), tol = 1e-10)$root
  earlier <- c(earlier, levels)
  solved[row, ] <- c(proc.time()[["elapsed"]] - started, levels)
}

write.table(solved, "solved.csv", sep = ",", row.names = FALSE, col.names = FALSE)
