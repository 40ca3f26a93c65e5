# Rscript export.R PACKAGE NAME FILE: writes one of a package's tables as CSV.
args <- commandArgs(trailingOnly = TRUE)
name <- args[2]
data(list = name, package = args[1])
table <- as.data.frame(get(name))
table[] <- lapply(table, function(column) {
  if (inherits(column, c("Date", "POSIXt")) || is.logical(column)) return(as.numeric(column))
  # The mark keeps a category whose name is a number from being read as one.
  if (is.factor(column) || is.character(column)) ifelse(is.na(column), NA, paste0("_", column)) else column
})
write.csv(table, args[3], row.names = FALSE, na = "")
