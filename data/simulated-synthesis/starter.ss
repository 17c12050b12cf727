#C A simulated stock. Nothing in these files was observed.
data.ss
control.ss
0       # start from the control file, not from a par file
0       # screen output
1       # write every report table
0       # no first-iteration detail
0       # no parameter trace
0       # no cumulative report
0       # priors of fixed parameters do not count
1       # soft bounds on selectivity
1       # data files to write
10      # last phase
0       # MCMC burn-in
1       # MCMC thinning
0       # jitter
-1      # standard errors from the first year
-2      # to the end of the forecast
0       # no further years with standard errors
0.0001  # largest gradient at convergence
0       # no retrospective peel
2       # youngest age in summary biomass
1       # depletion is relative to unfished spawning biomass
1       # times this fraction
4       # fishing intensity is 1 - SPR
3       # F is the sum of the fleets' apical F
0       # and is not divided by a reference point
0       # MCMC detail
0       # tolerance of the age-length key
1       # seed
0       # benchmarks use the stock-recruit curve of the first year's biology
3.30
