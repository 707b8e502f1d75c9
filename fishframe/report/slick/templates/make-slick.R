# Makes a Slick object from the tables beside this script, and saves it as results.slick.
#
# In R:         source("path/to/make-slick.R", chdir = TRUE); Slick::App(slick = slick)
# In a shell:   Rscript path/to/make-slick.R
#
# `fishframe export` writes this same script for every study. All names and numbers come from the tables.

folder <- "."
if (sys.nframe() == 0 && !interactive()) {
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  if (length(script) == 1) folder <- dirname(gsub("~+~", " ", script, fixed = TRUE))
}

# The tables

read_table <- function(name, ...) {
  path <- file.path(folder, paste0("slick-", name, ".csv"))
  if (!file.exists(path)) stop(path, " is missing. Give source() the argument chdir = TRUE.", call. = FALSE)
  table <- read.csv(path, encoding = "UTF-8", check.names = FALSE, ...)
  names(table) <- gsub("[^a-z0-9_]", "", names(table), useBytes = TRUE) # a byte order mark, which Excel needs
  table
}

read_text <- function(name) {
  table <- read_table(name, colClasses = "character", na.strings = character())
  table[] <- lapply(table, function(text) {
    text <- sub("^'(\\s*[-=+@])", "\\1", text) # the apostrophe that keeps a spreadsheet from running a name
    gsub("<([A-Za-z/!?])", "< \\1", text) # Slick shows some names as HTML, where this would open a tag
  })
  table
}

about <- read_text("about")
procedures <- read_text("procedures")
scenarios <- read_text("scenarios")
indicators <- read_text("indicators")
quantities <- read_text("quantities")
scores <- read_table("scores", colClasses = "numeric")
history <- read_table("history", colClasses = "numeric")
projections <- read_table("projections", colClasses = "numeric")

# The arrays: replicate, scenario, procedure, indicator and time. A chart of means has no replicates.

boxes <- array(NA_real_, c(max(scores$replicate), nrow(scenarios), nrow(procedures), nrow(indicators)))
for (i in seq_len(nrow(indicators))) {
  boxes[cbind(scores$replicate, scores$scenario, scores$procedure, i)] <- scores[[indicators$column[i]]]
}

times <- sort(unique(c(history$year, projections$year)))
series <- array(NA_real_, c(max(history$replicate), nrow(scenarios), nrow(procedures), nrow(quantities), length(times)))
past <- match(history$year, times)
future <- match(projections$year, times)
for (i in seq_len(nrow(quantities))) {
  column <- quantities$column[i]
  series[cbind(projections$replicate, projections$scenario, projections$procedure, i, future)] <- projections[[column]]
  for (procedure in seq_len(nrow(procedures))) {
    series[cbind(history$replicate, history$scenario, procedure, i, past)] <- history[[column]]
  }
}

has_mean <- indicators$defined == "always"
in_spider <- indicators$spider != "no"
reversed <- indicators$spider == "reversed"
in_kobe <- quantities$kobe == "yes"
projected <- times > max(history$year)

means <- colMeans(boxes)
shares <- pmin(means, 1)
shares[, , reversed] <- 1 - shares[, , reversed]
outward <- indicators
outward$code[reversed] <- paste("1 -", indicators$code[reversed])
outward$label[reversed] <- outward$code[reversed]
outward$description[reversed] <- paste("One minus this:", sub(" Lower is better.$", "", indicators$description[reversed]))

arrays <- list(
  Boxplot = boxes,
  Kobe = series[, , , in_kobe, projected, drop = FALSE],
  Timeseries = series,
  Quilt = means[, , has_mean, drop = FALSE],
  Spider = shares[, , in_spider, drop = FALSE],
  Tradeoff = means[, , has_mean, drop = FALSE]
)

# The object. Slick opens with the first preset of each list, and has buttons for ten.

presets <- function(choices) head(Filter(length, choices), 10)

by_group <- function(rows) presets(split(seq_len(nrow(rows)), factor(rows$group, unique(rows$group))))

chart <- function(name, rows, ...) {
  make <- getExportedValue("Slick", name)
  if (nrow(rows) == 0) return(make())
  make(Code = rows$code, Label = rows$label, Description = rows$description, Value = arrays[[name]], ...)
}

make_slick <- function() {
  reference <- which(scenarios$role == "reference")
  sets <- list(reference, if (length(reference) == 0) 1, which(scenarios$role == "robustness"), seq_len(nrow(scenarios)))
  names(sets) <- c(about$reference_label, "First scenario", "Robustness tests", "All")
  kobe <- quantities[in_kobe, ]
  Slick::Slick(
    Title = about$title,
    Subtitle = about$subtitle,
    Introduction = about$introduction,
    MPs = Slick::MPs(
      Code = procedures$name, Label = procedures$name, Description = procedures$description,
      Color = grDevices::hcl.colors(nrow(procedures), "Dark 3"),
      Preset = presets(list(All = seq_len(nrow(procedures)), "Meet the objectives" = which(procedures$verdict == "meets")))
    ),
    OMs = Slick::OMs(
      Factors = data.frame(Factor = "Scenario", Level = scenarios$name, Description = scenarios$description),
      Design = data.frame(Scenario = scenarios$name, row.names = make.unique(scenarios$name)),
      Preset = presets(sets)
    ),
    Boxplot = chart("Boxplot", indicators, Preset = by_group(indicators)),
    Kobe = chart(
      "Kobe", kobe,
      Time = times[projected], TimeLab = about$time_label,
      Target = as.numeric(kobe$target), Limit = as.numeric(kobe$limit)
    ),
    Timeseries = chart(
      "Timeseries", quantities,
      Time = times, TimeNow = max(history$year), TimeLab = about$time_label,
      Target = as.numeric(quantities$target), Limit = as.numeric(quantities$limit)
    ),
    Quilt = chart(
      "Quilt", indicators[has_mean, ],
      Preset = by_group(indicators[has_mean, ]),
      MinValue = rep(NA_real_, sum(has_mean)), MaxValue = rep(NA_real_, sum(has_mean))
    ),
    Spider = chart("Spider", outward[in_spider, ], Preset = by_group(outward[in_spider, ])),
    Tradeoff = chart("Tradeoff", indicators[has_mean, ])
  )
}

if (requireNamespace("Slick", quietly = TRUE)) {
  slick <- make_slick()
  print(Slick::Check(slick))
  saved <- file.path(folder, "results.slick")
  if (file.exists(saved)) {
    warning(saved, " exists, and was NOT replaced. Remove it to save the object again.", call. = FALSE)
  } else {
    saveRDS(slick, saved)
    message("Saved ", saved)
  }
} else {
  warning('Only the list `arrays` was made. For the Slick object, run install.packages("Slick") first.', call. = FALSE)
}
