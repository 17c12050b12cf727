"""Write the tables of the simulated stock: python data/simulated-ages/generate.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

YEARS, AGES = np.arange(1991, 2021), np.arange(1, 11)
COLUMNS = [f"age_{age}" for age in AGES]
M, SPAWNING_TIME, R0, STEEPNESS, SIGMA_R = 0.25, 0.25, 50_000, 0.7, 0.45
WEIGHT = np.round(2.5 * (1 - np.exp(-0.35 * (AGES + 0.5))) ** 3, 3)
MATURE = np.round(1 / (1 + np.exp(-1.8 * (AGES - 3.5))), 3)
FISHERY = {
    1991: [0.05, 0.35, 0.8, 1, 1, 1, 1, 1, 1, 1],
    2001: [0.03, 0.2, 0.6, 0.9, 1, 1, 1, 1, 1, 1],
    2011: [0.015, 0.1, 0.4, 0.8, 0.95, 1, 1, 1, 1, 1],
}
# First year, Q, age at 50% selectivity, slope, timing, CV and sample size.
SURVEYS = {
    "trawl": (1993, 0.6, 2.5, 1.6, 0.5, 0.15, 100),
    "acoustic": (2017, 0.9, 1.5, 2.0, 0.2, 0.2, 80),
}


def spawners(N: np.ndarray, Z: np.ndarray | float) -> np.ndarray:
    return (N * np.exp(-SPAWNING_TIME * Z)) @ (0.5 * MATURE * WEIGHT)


def population(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Numbers and F by year and age, of a stock that is fished down and then rebuilt."""
    full = np.interp(YEARS, [1991, 2000, 2007, 2012, 2020], [0.05, 0.5, 0.6, 0.25, 0.2])
    full *= np.exp(0.1 * rng.standard_normal(len(YEARS)))
    curves = [FISHERY[max(start for start in FISHERY if start <= year)] for year in YEARS]
    F = full[:, None] * np.array(curves)
    unfished = R0 * np.exp(-M * (AGES - 1))
    unfished[-1] /= 1 - np.exp(-M)

    def luck(count: int) -> np.ndarray:
        return np.exp(SIGMA_R * rng.standard_normal(count) - SIGMA_R**2 / 2)

    N = np.zeros(F.shape)
    N[0] = unfished * np.append(luck(len(AGES) - 1), 1)
    for t in range(len(YEARS) - 1):
        survivors = N[t] * np.exp(-M - F[t])
        N[t + 1, 1:] = survivors[:-1]
        N[t + 1, -1] += survivors[-1]
        left = spawners(N[t], M + F[t]) / spawners(unfished, M)
        expected = 4 * STEEPNESS * R0 * left / (1 - STEEPNESS + (5 * STEEPNESS - 1) * left)
        N[t + 1, 0] = expected * luck(1)[0]
    return N, F


def observe(N: np.ndarray, F: np.ndarray, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    def noisy(values: np.ndarray, cv: float) -> np.ndarray:
        return values * np.exp(np.sqrt(np.log1p(cv**2)) * rng.standard_normal(values.shape))

    def aged(numbers: np.ndarray, size: int) -> pd.DataFrame:
        counts = rng.multinomial(size, numbers / numbers.sum(axis=1, keepdims=True))
        described = pd.DataFrame({"year": YEARS, "sample_size": size})
        return described.join(pd.DataFrame(counts, columns=COLUMNS))

    Z = M + F
    caught = N * F / Z * (1 - np.exp(-Z))
    reading = np.exp(-0.5 * ((AGES - AGES[:, None]) / (0.25 + 0.04 * AGES[:, None])) ** 2)
    reading = np.round(reading / reading.sum(axis=1, keepdims=True), 4)
    biology = {"natural_mortality": M, "proportion_mature": MATURE, "weight": WEIGHT}
    truth = {"biomass": N[:, 2:] @ WEIGHT[2:], "recruitment": N[:, 0], "F": F[:, 4:].mean(axis=1)}
    tables = {
        "biology": pd.DataFrame({"age": AGES} | biology),
        "catch": pd.DataFrame({"year": YEARS, "landings": noisy(caught @ WEIGHT, 0.05)}),
        "ages_fishery": aged(caught @ reading, 150),
        "ageing_error": pd.DataFrame(
            reading, pd.Index(AGES, name="row_age"), COLUMNS
        ).reset_index(),
        "selectivity_changes": pd.DataFrame({"year": list(FISHERY)[1:], "sigma": 0.5}),
        "truth": pd.DataFrame({"year": YEARS} | truth | {"ssb": spawners(N, Z)}),
    }
    indices = []
    for name, (first, Q, midpoint, slope, timing, cv, size) in SURVEYS.items():
        seen = N * np.exp(-timing * Z) / (1 + np.exp(-slope * (AGES - midpoint)))
        index = {"index": name, "year": YEARS, "value": noisy(Q * seen @ WEIGHT, cv), "cv": cv}
        indices.append(pd.DataFrame(index)[first <= YEARS])
        tables[f"ages_{name}"] = aged(seen, size)[first <= YEARS]
    weighed = pd.MultiIndex.from_product(
        [["fishery"], YEARS[-6:], AGES[2:]], names=["source", "year", "age"]
    ).to_frame(index=False)
    mean = WEIGHT[weighed["age"] - 1]
    tables["weights"] = weighed.assign(weight_kg=noisy(mean, 0.04), sd_kg=0.04 * mean)
    return tables | {"indices": pd.concat(indices)}


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    generator = np.random.default_rng(1)
    for stem, frame in observe(*population(generator), generator).items():
        frame.to_csv(folder / f"{stem}.csv", index=False, float_format="%.6g")
