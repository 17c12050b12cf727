"""Write data.ss and truth.csv: python data/simulated-synthesis/generate.py [FOLDER]."""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

YEARS, AGES, EDGES = np.arange(2001, 2021), np.arange(13), np.arange(8, 88, 4)
LENGTH = EDGES + 2.0
WEIGHT = 1e-5 * LENGTH**3
R0, STEEPNESS, SIGMA_R, Q, DISCARD_MORTALITY = 15_000, 0.75, 0.45, 0.7, 0.5
# A row for females and a row for males.
M, L_INF, K = np.array([[[0.25], [0.3]], [[72], [60]], [[0.24], [0.3]]])
L_1, CV = 22, 0.1
READING_SD = 0.2 + 0.04 * AGES
FISHERY, SURVEY = 1, 2
WHOLE, DISCARDED, KEPT = 0, 1, 2


def logistic(midpoint: float, scale: float) -> np.ndarray:
    return 1 / (1 + np.exp((midpoint - LENGTH) / scale))


def binned(mean: np.ndarray, sd: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Normal probabilities along a last axis, whose first and last bins are open."""
    return np.diff(norm.cdf(edges[1:], mean[..., None], sd[..., None]), prepend=0, append=1)


def length_key(time: float) -> np.ndarray:
    """The share at each length, by sex and age, at this fraction of the year."""
    age = AGES + time
    grown = L_INF + (L_1 - L_INF) * np.exp(-K * (age - 1))
    mean = np.where(age < 1, EDGES[0] + (L_1 - EDGES[0]) * age, grown)
    return binned(mean, CV * mean, EDGES)


JANUARY, JULY = length_key(0), length_key(0.5)
CAUGHT, RETAINED = logistic(36, 11 / np.log(19)), logistic(40, 2.5)
SURVEYED = logistic(26, 9 / np.log(19))
DEAD = JULY @ (CAUGHT * (RETAINED + DISCARD_MORTALITY * (1 - RETAINED)))
EGGS = JANUARY[0] @ (logistic(44, 1 / 0.3) * WEIGHT) * (AGES >= 1)


def population(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Numbers by year, sex and age, and F, of a stock that is fished down and partly rebuilt."""
    F = np.interp(YEARS, [2001, 2008, 2012, 2016, 2020], [0.05, 0.45, 0.5, 0.25, 0.2])
    F *= np.exp(0.1 * rng.standard_normal(len(YEARS)))
    now = R0 / 2 * np.exp(-M * AGES)
    now[:, -1:] /= 1 - np.exp(-M)
    unfished, N = now[0] @ EGGS, []
    for rate in F:
        left = now[0] @ EGGS / unfished
        expected = 4 * STEEPNESS * R0 * left / (1 - STEEPNESS + (5 * STEEPNESS - 1) * left)
        now[:, 0] = expected / 2 * np.exp(SIGMA_R * rng.standard_normal() - SIGMA_R**2 / 2)
        N.append(now)
        survivors = now * np.exp(-M - rate * DEAD)
        now = np.pad(survivors[:, :-1], [(0, 0), (1, 0)])
        now[:, -1] += survivors[:, -1]
    return np.array(N), F


def line(*values: float) -> str:
    return " ".join(f"{value:.6g}" for value in values)


def listed(rows: Iterable[str]) -> str:
    """The rows, and the row that tells Stock Synthesis that they have ended."""
    rows = list(rows)
    return "\n".join([*rows, "-9999" + " 0" * rows[0].count(" ")])


def data_file(N: np.ndarray, F: np.ndarray, rng: np.random.Generator) -> str:
    def noisy(value: float, sd: float) -> float:
        return value * np.exp(sd * rng.standard_normal())

    def sample(numbers: np.ndarray, size: int) -> np.ndarray:
        return rng.multinomial(size, numbers.ravel() / numbers.sum()).reshape(numbers.shape)

    reading = binned(AGES + 0.5, READING_SD, AGES[1:-1])
    catch, index, discards, lengths, ages = [], [], [], [], []
    for year, numbers, rate in zip(YEARS, N, F, strict=True):
        Z = M + rate * DEAD
        # Each of these is by sex, age and length.
        caught = (rate * numbers * (1 - np.exp(-Z)) / Z)[..., None] * JULY * CAUGHT
        kept, thrown = caught * RETAINED, caught * (1 - RETAINED)
        seen = (numbers * np.exp(-Z / 2))[..., None] * JULY * SURVEYED
        catch.append(line(year, 1, FISHERY, (kept @ WEIGHT).sum(), 0.01))
        index.append(line(year, 7, SURVEY, noisy(Q * (seen @ WEIGHT).sum(), 0.15), 0.15))
        measured = [(FISHERY, KEPT, kept, 100)]
        if year >= 2009:
            discards.append(line(year, 7, FISHERY, noisy((thrown @ WEIGHT).sum(), 0.2), 0.2))
        if year % 2 == 0:
            measured += [(SURVEY, WHOLE, seen, 120)]
            measured += [(FISHERY, DISCARDED, thrown, 50)] if year >= 2009 else []
            counts = sample(kept.sum(axis=2) @ reading, 80).ravel()
            ages.append(line(year, 7, FISHERY, 3, KEPT, 1, -1, -1, 80, *counts))
        for fleet, part, fish, size in measured:
            counts = sample(fish.sum(axis=1), size).ravel()
            lengths.append(line(year, 7, fleet, 3, part, size, *counts))
        if year in (2006, 2018):
            for first in range(4, 17):
                counts = sample(seen[..., first - 1] @ reading, 15).ravel()
                ages.append(line(year, 7, SURVEY, 3, WHOLE, 1, first, first, 15, *counts))
    options = "-1 0.0001 0 0 0 0 1"
    return f"""\
#C A simulated stock, written by generate.py. Nothing here was observed.
{YEARS[0]} {YEARS[-1]}  # first and last years
1 12  # one season, of 12 months
2  # sub-seasons
1  # spawning month
2  # sexes
{AGES[-1]}  # plus group
1  # areas
2  # fleets: type, timing, area, catch units, catch multiplier, name
1 -1 1 1 0 Fishery
3 1 1 1 0 Survey

# Landings (t): year, season, fleet, catch, log SE
{listed(catch)}

# Indices: fleet, units, errors, extra output
1 1 0 0
2 1 0 0
# year, month, fleet, biomass (t), log SE
{listed(index)}

1  # fleets with discards
1 1 -2  # the fishery's are in tonnes, with lognormal errors
# year, month, fleet, discards, log SE
{listed(discards)}
0  # no mean body sizes

1  # the population has the length bins of the data
1  # there are lengths
# By fleet: tail compression, added constant, sexes combined, bins compressed, errors,
# their parameter, least sample size
{options}
{options}
{len(EDGES)}  # length bins (cm)
{line(*EDGES)}
# year, month, fleet, sexes, partition, sample size, females, males
{listed(lengths)}

{len(AGES) - 2}  # age bins
{line(*AGES[1:-1])}
1  # ageing errors: the mean and the SD of the age that is read
{line(*AGES + 0.5)}
{line(*READING_SD)}
{options}
{options}
1  # length ranges are numbers of population bins
# year, month, fleet, sexes, partition, ageing error, length range, sample size, females, males
{listed(ages)}

0  # no mean sizes at age
0  # no environmental series
0  # no generalised size compositions
0  # no tags
0  # no morph compositions
0  # no selectivity priors
999
"""


def truth(N: np.ndarray, F: np.ndarray) -> pd.DataFrame:
    biomass = (N * (JANUARY @ WEIGHT))[..., 2:].sum(axis=(1, 2))
    series = {"biomass": biomass, "recruitment": N[..., 0].sum(axis=1), "F": F}
    return pd.DataFrame({"year": YEARS} | series | {"ssb": N[:, 0] @ EGGS})


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    generator = np.random.default_rng(1)
    stock = population(generator)
    (folder / "data.ss").write_text(data_file(*stock, generator))
    truth(*stock).to_csv(folder / "truth.csv", index=False, float_format="%.6g")
