"""What the fuzzers share: damage to bytes, and the loop that reports findings."""

import random
import resource
import shutil
import signal
import tempfile
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import klamz

MEMORY_BYTES = 4 * 2**30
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


def fuzz(
    try_one: Callable[[Path, random.Random], None], seconds: float, seed: int, patience: float
) -> int:
    """Call `try_one` on an empty folder, for `patience` seconds of processor time at most."""

    def hang(*_: object) -> None:
        raise Hang

    signal.signal(signal.SIGPROF, hang)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    rng, end, count, refused = random.Random(seed), time.monotonic() + seconds, 0, 0
    findings = set()
    while time.monotonic() < end:
        count += 1
        with tempfile.TemporaryDirectory() as folder:
            signal.setitimer(signal.ITIMER_PROF, patience)
            try:
                try_one(Path(folder), rng)
            except klamz.InputError:
                refused += 1
            except (Exception, Hang) as error:
                signal.setitimer(signal.ITIMER_PROF, 0)
                if (place := str(traceback.extract_tb(error.__traceback__)[-1])) not in findings:
                    findings.add(place)
                    kept = shutil.copytree(folder, tempfile.mkdtemp(), dirs_exist_ok=True)
                    print(f"Input kept in {kept}\n{traceback.format_exc(-4)}", flush=True)
            signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{count:,} inputs in {seconds:g} s; {refused:,} refused; {len(findings)} findings")
    return bool(findings)
