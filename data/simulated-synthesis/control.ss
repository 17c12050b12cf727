#C A simulated stock. Fixed parameters are at the values that made its data.
0       # weight at age comes from growth
1       # growth patterns
1       # platoons
4       # recruits are not shared out
1       # one stock-recruit curve
1       # settlement events
0       # unused
1 1 1 0 # pattern, month, area and age at settlement
0       # block patterns
1       # time-varying parameters are checked against their base bounds
1 1 1 1 1  # any time-varying parameters are listed in this file

# Biology
0       # one M for each sex
1       # von Bertalanffy growth
1       # age of the first length
999     # the second length is the asymptote
-998    # the plus group does not grow
0       # unused
0       # nothing is added to the SD of length
0       # CV is a function of length
1       # maturity is logistic in length
1       # first mature age
1       # eggs = weight x (a + b x weight)
0       # no sex change
1       # males have their own values
# low high start prior prior_SD prior_type phase, then seven columns for variation in time
0.05 0.6 0.25  0 99 0 -3  0 0 0 0 0 0 0  # female M
10   35  21    0 99 0  2  0 0 0 0 0 0 0  # female length at age 1
45   95  68    0 99 0  2  0 0 0 0 0 0 0  # female asymptotic length
0.05 0.6 0.22  0 99 0  2  0 0 0 0 0 0 0  # female k
0.02 0.3 0.1   0 99 0 -3  0 0 0 0 0 0 0  # female CV when young
0.02 0.3 0.1   0 99 0 -3  0 0 0 0 0 0 0  # female CV when old
0    1   1e-05 0 99 0 -3  0 0 0 0 0 0 0  # female weight coefficient
2    4   3     0 99 0 -3  0 0 0 0 0 0 0  # female weight exponent
20   70  44    0 99 0 -3  0 0 0 0 0 0 0  # length at 50% maturity
-2   0   -0.3  0 99 0 -3  0 0 0 0 0 0 0  # slope of maturity
0    2   1     0 99 0 -3  0 0 0 0 0 0 0  # eggs, a
-1   1   0     0 99 0 -3  0 0 0 0 0 0 0  # eggs, b
0.05 0.6 0.3   0 99 0 -3  0 0 0 0 0 0 0  # male M
0    35  0     0 99 0 -3  0 0 0 0 0 0 0  # male length at age 1: 0 means the females'
45   95  62    0 99 0  2  0 0 0 0 0 0 0  # male asymptotic length
0.05 0.6 0.25  0 99 0  2  0 0 0 0 0 0 0  # male k
0.02 0.3 0.1   0 99 0 -3  0 0 0 0 0 0 0  # male CV when young
0.02 0.3 0.1   0 99 0 -3  0 0 0 0 0 0 0  # male CV when old
0    1   1e-05 0 99 0 -3  0 0 0 0 0 0 0  # male weight coefficient
2    4   3     0 99 0 -3  0 0 0 0 0 0 0  # male weight exponent
0.1  10  1     0 99 0 -3  0 0 0 0 0 0 0  # growth multiplier of cohorts
0.01 0.99 0.5  0 99 0 -3  0 0 0 0 0 0 0  # fraction female
0 0 0 0 0 0 0 0 0 0  # no seasonal effects

# Recruitment
3       # Beverton-Holt
0       # steepness plays no part in the initial state
0       # unused
7    13  9.8   0 99 0  1  0 0 0 0 0 0 0  # log of unfished recruits
0.2  1   0.75  0 99 0 -3  0 0 0 0 0 0 0  # steepness
0.1  2   0.45  0 99 0 -3  0 0 0 0 0 0 0  # SD of log recruitment
-2   2   0     0 99 0 -3  0 0 0 0 0 0 0  # regime
-1   1   0     0 99 0 -3  0 0 0 0 0 0 0  # autocorrelation
2       # deviations need not sum to zero
2001 2019  # years of the main deviations
2       # their phase
1       # the next 13 settings are given
0       # no early deviations
-3      # their phase
2       # phase of the late and forecast deviations
1       # weight of the late deviations
1998 2001 2017 2021  # corners of the bias ramp
0.9     # its height
0       # no cycle
-4 4    # bounds of the deviations
0       # none are given

# Fishing mortality
0.2 -2020  # no ballpark F
3       # hybrid F
3       # greatest F
4       # iterations

# Catchability: fleet, link, link detail, extra SD, bias adjustment, float
2 1 0 0 0 0
-9999 0 0 0 0 0
-4   2   -0.3  0 99 0  1  0 0 0 0 0 0 0  # log Q of the survey

# Selectivity by length, then by age: pattern, discards, males, special
1 2 0 0  # fishery: logistic, with retention and discard mortality
1 0 0 0  # survey: logistic
0 0 0 0
0 0 0 0
15   70  38    0 99 0  2  0 0 0 0 0 0 0  # fishery: length at 50% selection
1    40  12    0 99 0  2  0 0 0 0 0 0 0  # and from there to 95%
15   70  38    0 99 0  2  0 0 0 0 0 0 0  # length at 50% retention
0.5  15  3     0 99 0  2  0 0 0 0 0 0 0  # width of retention
-10 1000 999   0 99 0 -3  0 0 0 0 0 0 0  # every large fish is kept
-10  10  0     0 99 0 -3  0 0 0 0 0 0 0  # of either sex
-20  20  -10   0 99 0 -3  0 0 0 0 0 0 0  # discard mortality: its inflection is below every length,
0.1  5   0.5   0 99 0 -3  0 0 0 0 0 0 0  # and sharp,
0    1   0.5   0 99 0 -3  0 0 0 0 0 0 0  # so that half of all discards die,
-10  10  0     0 99 0 -3  0 0 0 0 0 0 0  # of either sex
10   60  28    0 99 0  2  0 0 0 0 0 0 0  # survey: length at 50% selection
1    40  10    0 99 0  2  0 0 0 0 0 0 0  # and from there to 95%
0       # no semi-parametric selectivity

0       # no tag parameters
-9999 1 0  # no variance adjustments
1       # weights are the same in every phase
1       # the likelihood has its log SD terms
-9999 1 1 1 1  # every weight is 1
0       # no further standard errors
999
