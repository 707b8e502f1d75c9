# Time an installed FLBEIA on its example oneIt, for closed_loop_peers.py.
# Arguments: the procedure, years, and replicates. Prints the projection's CPU seconds, and its shape.

arguments <- commandArgs(TRUE)
procedure <- arguments[1]
years <- as.integer(arguments[2])
replicates <- as.integer(arguments[3])
suppressWarnings(suppressMessages({
  library(FLBEIA)
  if (procedure == "forecast") library(FLash)
  data(oneIt)
}))

# The example has three replicates. Repeat them, wherever they are held.
widened <- function(x, replicates) {
  if (is.array(x)) {
    last <- length(dim(x))
    if (!identical(names(dimnames(x))[last], "iter") || dim(x)[last] != 3) return(x)
    labels <- replace(dimnames(x), last, list(as.character(seq_len(replicates))))
    wide <- array(as.vector(x), c(dim(x)[-last], replicates), labels)
    if (!isS4(x)) return(wide)
    x@.Data <- wide
    return(x)
  }
  if (is.list(x)) for (k in seq_along(x)) if (!is.null(x[[k]])) x[[k]] <- widened(x[[k]], replicates)
  for (name in if (isS4(x)) setdiff(slotNames(x), ".Data")) {
    slot(x, name, check = FALSE) <- widened(slot(x, name), replicates)
  }
  x
}

inputs <- list(biols = oneItBio, SRs = oneItSR, fleets = oneItFl, advice = oneItAdv, biols.ctrl = oneItBioC,
               fleets.ctrl = oneItFlC, covars.ctrl = NULL, assess.ctrl = oneItAssC)
if (procedure == "forecast") {
  inputs <- c(inputs, list(obs.ctrl = oneItObsC, advice.ctrl = oneItAdvC))
  points <- oneItAdvC$stk1$ref.pts[, 1]
} else {
  inputs <- c(inputs, list(obs.ctrl = oneItObsCIndBio, indices = oneItIndBio))
  inputs$obs.ctrl$stk1$stkObs <- list(stkObs.model = "NoObsStock")
  points <- c(alpha = 0.05, beta = 0.1)
  inputs$advice.ctrl <- list(stk1 = list(HCR.model = "annexIVHCR", index = 1, type = 2))
}
first <- oneItMainC$sim.years[[1]]

inputs <- widened(inputs, replicates)
inputs$advice.ctrl$stk1$ref.pts <- matrix(points, length(points), replicates, dimnames = list(names(points)))
inputs$main.ctrl <- list(sim.years = c(initial = first, final = first + years - 1))
seconds <- sum(system.time(capture.output(result <- do.call(FLBEIA, inputs)))[1:2])
catch <- quantSums(catchWStock(result$fleets, "stk1"))[, as.character(first + seq_len(years) - 1)]
stopifnot(dim(catch)[6] == replicates, all(catch > 0))

stock <- dims(oneItBio$stk1)
stopifnot(length(oneItBio) == 1, length(oneItFl) == 1, stock$season == 1)
cat(sprintf('\n{"seconds": %f, "shape": [%d, %d, %d]}\n', seconds, stock$age, stock$area, first - stock$minyear))
