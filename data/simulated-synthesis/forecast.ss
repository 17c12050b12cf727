#C A simulated stock. Its targets and its control rule are assumed.
1       # benchmarks at the SPR target, the biomass target and MSY
2       # search for F at MSY
0.45    # SPR target
0.4     # biomass target
0 0 0 0 0 0 0 0 0 0  # benchmarks use the last year's biology, selectivity and recruitment
1       # and its relative F
1       # forecast at the F of the SPR target
3       # years
1       # F multiplier, unused here
0 0 0 0 0 0  # the forecast uses the last year's selectivity, relative F and recruitment
0       # selectivity is the mean of those years
1       # the control rule scales catch with biomass
0.4     # below this depletion
0.1     # to nothing at this one
0.9     # buffer
3       # passes
3       # first pass with recruitment deviations
0       # recruits follow the stock-recruit curve
1       # times this
0       # the control rule is relative to unfished biomass
2050    # first year of caps and allocations
0       # no implementation error
0       # no rebuilder output
-1
-1
1       # relative F is the mean of the years above
2       # caps apply to dead biomass
-9999 -1  # no caps by fleet
-9999 -1  # no caps by area
-9999 -1  # no allocation groups
2       # fixed catches are dead biomass
-9999 1 1 0  # and there are none
999
