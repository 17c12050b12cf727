"""Feed damaged tables and configurations to the reader.

    python benchmarks/fuzz_reader.py SECONDS SEED

Any error but InputError, or five seconds on one input, is a finding, whose input is kept.
"""

import io
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
import zipfile
from pathlib import Path

import pandas as pd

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
PIECES = [
    *(bytes([byte]) for byte in b",;\t \n\r\"'#%.-()[]{}=\\\x00\xff09"),
    *(text.encode() for text in ("−999", "1e999", "1e-320", "²", "٣", "“", "\ufeff", "9" * 5000)),
    *b"year value cv se NA nan Total 1,234 31/02/1997 true [] {} age_1 table sep=".split(),
]


class Hang(BaseException):
    """Not an Exception, so that nothing in the reader can catch it."""


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        start, other = (rng.randrange(len(content) + 1) for _ in range(2))
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), content[other:][:30]])
        content = content[:start] + piece + content[start + rng.choice([0, 1, 1, 4, 20]) :]
    return content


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


def main(seconds: float, seed: int) -> int:
    def hang(*_: object) -> None:
        raise Hang

    signal.signal(signal.SIGPROF, hang)
    rng, end, count, findings = random.Random(seed), time.monotonic() + seconds, 0, set()
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < end:
            count += 1
            signal.setitimer(signal.ITIMER_PROF, 5)
            try:
                try_one(Path(folder), rng)
            except klamz.InputError:
                pass
            except (Exception, Hang) as error:
                if (place := str(traceback.extract_tb(error.__traceback__)[-1])) not in findings:
                    findings.add(place)
                    kept = shutil.copytree(folder, tempfile.mkdtemp(), dirs_exist_ok=True)
                    print(f"Input kept in {kept}\n{traceback.format_exc(-4)}", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{count:,} inputs in {seconds:g} s; {len(findings)} findings")
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), int(sys.argv[2])))
