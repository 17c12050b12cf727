"""Feed damaged tables and configurations to the reader.

    python benchmarks/fuzz_reader.py SECONDS SEED

Any error but InputError, or five seconds on one input, is a finding, whose input is kept.
"""

import io
import random
import shutil
import sys
import zipfile
from pathlib import Path

import pandas as pd
from fuzzing import damaged, fuzz

import klamz
from klamz.inputs.indices import INDEX_COLUMNS
from klamz.inputs.log import InputLog
from klamz.inputs.schema import TableSource
from klamz.inputs.tables import Column, read_table

STOCK = Path(__file__).parents[1] / "data" / "simulated"
TABLES = [
    b"index,year,value,cv,timing\na,1997,1.5,0.3,1997-06-15\nb,1998,2e3,25%,0.5\n",
    b"sep=;\nTitle\nYr;Value (t);SE;Date\n1997;1.234,5;2,5;15/06/97\n1998;7;1;3 May 1998\nNote: x",
    b'# survey\n"year" "value" "log se" age_1 age_2\n"1" 1997 5 0.2 1 2\n"2" 1998 NA -999 3 4\n',
]


def damaged_workbook(rng: random.Random) -> bytes:
    clean, result = io.BytesIO(), io.BytesIO()
    pd.read_csv(io.BytesIO(TABLES[0])).to_excel(clean, index=False)
    with zipfile.ZipFile(clean) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            hit = rng.random() < (0.8 if "sheet1" in name else 0.05)
            target.writestr(name, damaged(source.read(name), rng) if hit else source.read(name))
    return result.getvalue()


def try_one(folder: Path, rng: random.Random) -> None:
    if (draw := rng.random()) < 0.05:
        shutil.copytree(STOCK, folder, dirs_exist_ok=True)
        file = folder / rng.choice(["stock.toml", "stock.toml", "catch.csv", "indices.csv"])
        file.write_bytes(damaged(file.read_bytes(), rng))
        str(klamz.check(folder / "stock.toml"))
        return
    file = folder / "table"
    file.write_bytes(damaged_workbook(rng) if draw < 0.08 else damaged(rng.choice(TABLES), rng))
    columns = [*INDEX_COLUMNS, Column("value"), Column("age", required=False, family=True)]
    read_table(TableSource(file=file), columns, InputLog())


if __name__ == "__main__":
    sys.exit(fuzz(try_one, float(sys.argv[1]), int(sys.argv[2]), patience=5))
