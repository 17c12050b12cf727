# Rscript compile.R, in a folder that holds a copy of delay.cpp.
invisible(TMB::compile("delay.cpp", flags = "-O3 -march=native -g0", framework = "TMBad",
                       safebounds = FALSE, libinit = FALSE, openmp = FALSE))
