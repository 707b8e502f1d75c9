# Time an installed MSEtool on its example testOM, under an index rule, for closed_loop_peers.py.
# Arguments: the procedure, years, and replicates. Prints the projection's CPU seconds, and its shape.

suppressMessages(library(MSEtool))
arguments <- commandArgs(TRUE)
stopifnot(arguments[1] == "index", testOM@interval == 4)
model <- testOM
model@proyears <- as.integer(arguments[2])
model@nsim <- as.integer(arguments[3])

# The same rule as fishframe's index-based.
step_rule <- function(x, Data, reps = 1) {
  level <- mean(tail(Data@Ind[x, ], 2)) / mean(Data@Ind[x, model@nyears - 0:1])
  last <- if (is.na(Data@MPrec[x])) tail(Data@Cat[x, ], 1) else Data@MPrec[x]
  advice <- new("Rec")
  advice@TAC <- last * (1 + 0.1 * ((level > 1.05) - (level < 0.95)))
  advice
}
class(step_rule) <- "MP"

history <- Simulate(model, silent = TRUE)
seconds <- sum(system.time(result <- Project(history, MPs = "step_rule", silent = TRUE))[1:2])
stopifnot(dim(result@Catch) == c(model@nsim, 1, model@proyears), is.finite(result@Catch), median(result@Catch) > 0)
cat(sprintf('\n{"seconds": %f, "shape": [%s]}\n', seconds, toString(dim(history@AtAge$Number)[c(2, 4, 3)])))
