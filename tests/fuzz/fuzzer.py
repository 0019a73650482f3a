"""Every garbled input must give a result or an InputError: `python -m tests.fuzz.fuzzer CASES [TARGET...]`.

Run it in an empty folder. Inputs that do otherwise are kept there, and `case` is the one that a crash was on.
"""

import faulthandler
import logging
import random
import re
import resource
import sys
import traceback
from collections import Counter

from clonesift import InputError
from tests.fuzz.targets import targets
from tests.helpers import write

SECONDS, MEMORY = 120, 4 << 30  # The first case may have to compile.
WORDS = [
    "",
    "-1",
    "0",
    "1e999",
    "nan",
    "inf",
    ".",
    "NA",
    "1,5",
    "2147483647",
    "2147483648",
    "9" * 30,
    "9" * 5000,
]
WORDS += [
    '"',
    "\0",
    "\t",
    "\n",
    "\r",
    ",",
    ";",
    "=",
    ":",
    "[",
    "]",
    "#",
    "é",
    "\N{SUPERSCRIPT TWO}",
    "null",
    "{}",
    "[]",
]
NUMBERS = [0, 1, 15, 127, 128, 255, 0xFFFF, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF, 0x0FFFFFF0, 0x0FFFFFF3]


def garbled(content, rng):
    is_text = content.isascii() and b"\0" not in content
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(content) + 1)
        if not is_text and rng.random() < 0.5:  # Where Parquet keeps its structure.
            start = max(start, len(content) - rng.randrange(3000))
        end, choice = start + rng.randrange(40), rng.random()
        if choice < 0.06:
            del content[start:]
        elif choice < 0.12:
            del content[start:end]
        elif choice < 0.18:
            content[start:start] = content[start:end]
        elif choice < 0.3 or (not is_text and choice < 0.6):
            content[start : start + 1] = rng.randbytes(1)
        elif not is_text:
            width = rng.choice([1, 4])
            content[start : start + width] = rng.choice(NUMBERS).to_bytes(4, "little")[:width]
        elif spans := [word.span() for word in re.finditer(rb"[\w.+-]+", bytes(content))]:
            other = content[slice(*rng.choice(spans))]
            content[slice(*rng.choice(spans))] = other if choice < 0.45 else rng.choice(WORDS).encode()
    return bytes(content)


def fuzz(name, parse, seeds, cases):
    seeds = [seed if isinstance(seed, bytes) else seed.encode() for seed in seeds]
    for seed in seeds:
        parse(write("case", seed))
    rng, outcomes = random.Random(name), Counter()
    for number in range(cases):
        content = garbled(rng.choice(seeds), rng)
        faulthandler.dump_traceback_later(SECONDS, exit=True)
        try:
            parse(write("case", content))
            outcome = "read"
        except InputError:
            outcome = "refused"
        except Exception as error:
            place = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "clonesift/" in frame.filename
            ][-1]
            outcome = f"{type(error).__name__} at {place.filename}:{place.lineno}"
            if outcome not in outcomes:
                print(f"{write(f'{name}.{number}', content)}: {outcome}: {str(error)[:200]}", flush=True)
        outcomes[outcome] += 1
    print(f"{name}: {outcomes['read']} read, {outcomes['refused']} refused, of {cases}", flush=True)
    return outcomes["read"] + outcomes["refused"] == cases


if __name__ == "__main__":
    logging.disable()
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    chosen = {name: own for name, own in targets().items() if name in sys.argv[2:] or not sys.argv[2:]}
    sound = [fuzz(name, *own, int(sys.argv[1])) for name, own in chosen.items()]
    sys.exit(not all(sound))
