"""Read, or derive, the catch and index tables of a delay-difference assessment."""

import pandas as pd

from klamz.delay.settings import DelayConfig
from klamz.inputs.catch import read_catch_rows, yearly_catch
from klamz.inputs.indices import index_observations, read_index_rows
from klamz.inputs.log import InputLog
from klamz.survey.derive import derived_table, sum_regions


def read_catch(config: DelayConfig, log: InputLog) -> pd.DataFrame:
    rows = read_catch_rows(config.catch, log)
    if "region" in rows:
        file = rows.attrs["file"]
        rows = sum_regions(rows, config, log)
        rows.attrs["file"] = file
    return yearly_catch(rows, config.catch, config, log)


def read_indices(config: DelayConfig, log: InputLog) -> pd.DataFrame:
    tables: dict[object, pd.DataFrame] = {}
    observations = []
    for name, index in config.index.items():
        if index.table not in tables:
            if index.table.derived is None:
                tables[index.table] = read_index_rows(index, log)
            else:
                tables[index.table] = derived_table(index.table.derived, config, log)
                tables[index.table].attrs["file"] = str(index.table)
        observations.append(index_observations(tables[index.table], name, index, config, log))
    return pd.concat(observations, ignore_index=True)
