# Run the case flr-index in an installed FLR mse, with mse's own modules, for flr_mse.py.
# Arguments: the case's folder, and a CSV file for the results. Prints the CPU seconds of the closed loop alone.

suppressWarnings(suppressMessages(library(mse)))
arguments <- commandArgs(TRUE)
in_case <- function(file) file.path(arguments[1], file)
settings <- jsonlite::read_json(in_case("settings.json"), simplifyVector = TRUE)
at_age <- read.csv(in_case("at_age.csv"))
history <- read.csv(in_case("history.csv"))
history_at_age <- read.csv(in_case("history_at_age.csv"))
deviations <- read.csv(in_case("deviations.csv"))

past <- history$year
future <- unique(deviations$year)
years <- c(past, future)
replicates <- max(deviations$replicate)

# The tables are sorted, so that ages change fastest, then years, then replicates. That is FLR's order too.
by_age <- function(values, units = "") FLQuant(values, dimnames = list(age = at_age$age, year = years), units = units)
schedule <- function(column, units = "", future_column = column) {
  by_age(c(history_at_age[[column]], rep(at_age[[future_column]], length(future))), units)
}
by_replicate <- function(in_past, in_future) {
  values <- rbind(matrix(in_past, length(past), replicates), matrix(in_future, length(future), replicates))
  FLQuant(c(values), dimnames = list(age = 1, year = years, iter = seq_len(replicates)))
}

# The stock must be named "1". Under another name, mse 2.4.12 drops the limits on change after the first year.
plaice <- FLStock(
  name = "1",
  m = schedule("m", "m"),
  mat = schedule("maturity"),
  stock.wt = schedule("stock_weight", "kg"),
  catch.wt = schedule("catch_weight", "kg"),
  landings.wt = schedule("landings_weight", "kg"),
  discards.wt = schedule("discards_weight", "kg"),
  harvest = schedule("f", "f", future_column = "selectivity"),
  m.spwn = by_age(settings$spawning_time),
  harvest.spwn = by_age(settings$spawning_time)
)
range(plaice)[c("minfbar", "maxfbar")] <- settings$f_ages

# Only the first year's numbers are right at this point. In later years FLasher uses just the share that is landed.
stock.n(plaice) <- by_age(at_age$numbers_2008, "1000")
catch.n(plaice) <- by_age(c(stock.n(plaice) * harvest(plaice) / z(plaice) * (1 - exp(-z(plaice)))), "1000")
landings.n(plaice) <- catch.n(plaice) * schedule("landed_share")
discards.n(plaice) <- catch.n(plaice) - landings.n(plaice)
landings(plaice) <- computeLandings(plaice)
discards(plaice) <- computeDiscards(plaice)
catch(plaice) <- computeCatch(plaice)

# History is the same in all replicates, so it is replayed once.
replayed <- past[-1]
plaice <- fwd(
  plaice,
  control = fwdControl(year = replayed, quant = "fbar", value = c(fbar(plaice)[, ac(replayed)])),
  sr = predictModel(model = rec ~ a, params = FLPar(a = 1)),
  deviances = FLQuant(history$recruits, dimnames = list(age = 1, year = past))
)
plaice <- propagate(plaice, replicates)

recruitment <- as.FLSR(plaice, model = "bevholt")
params(recruitment) <- FLPar(a = settings$bh_a, b = settings$bh_b)
residuals(recruitment) <- exp(by_replicate(0, deviations$recruitment))
projection <- mseCtrl(method = fwd.om, args = list(maxF = settings$max_mean_f))
model <- FLom(stock = plaice, sr = recruitment, projection = projection)

index_errors <- exp(by_replicate(history$index_error, deviations$index_error))
dimnames(index_errors)$age <- "all"
survey_selectivity <- propagate(by_age(at_age$survey_selectivity), replicates)
biomass_index <- survey(plaice, sel = survey_selectivity, timing = settings$index_time, index.q = settings$index_q,
                        biomass = TRUE)
biomass_index@catch.wt <- stock.wt(plaice)
biomass_index@catch.n <- stock.n(plaice)
index(biomass_index) <- index(biomass_index) * index_errors
index(biomass_index)[, ac(future)] <- NA
sampling <- FLoem(
  method = sampling.oem,
  observations = list(stk = plaice, idx = FLIndices(survey = biomass_index)),
  deviances = list(stk = NULL, idx = FLQuants(survey = index_errors))
)

rule <- settings$rule
procedure <- mpCtrl(list(
  est = mseCtrl(method = cpue.ind, args = list(nyears = rule$years)),
  hcr = mseCtrl(method = hockeystick.hcr, args = list(
    metric = "mean", output = "catch", trigger = rule$reference, target = rule$tac,
    dlow = 1 - rule$max_decrease, dupp = 1 + rule$max_increase, initial = settings$first_tac
  ))
))
calendar <- list(iy = max(past), data_lag = settings$data_lag, management_lag = settings$advice_lag,
                 frq = settings$interval)
timing <- system.time(
  result <- mp(model, oem = sampling, control = procedure, args = calendar, parallel = FALSE, verbose = FALSE)
)

projected <- stock(result)[, ac(future)]
advice <- result@tracking[metric == "hcr"][order(as.integer(iter), as.integer(year))]
results <- data.frame(
  deviations[c("replicate", "year")],
  recruits = c(rec(projected)),
  ssb = c(ssb(projected)),
  catch = c(catch(projected)),
  f = c(fbar(projected)),
  tac = advice$data,
  index = c(index(observations(oem(result))$idx$survey)[, ac(future)])
)
write.csv(results, arguments[2], row.names = FALSE)
cat("\n", sum(timing[1:2]), "\n")
