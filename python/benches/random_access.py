"""Random access from Python against the same from Rust: python random_access.py DATABASE"""

import random
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import farfield

QUERIES = 300
ROUNDS = 5
RUST = [
    "cargo",
    "run",
    "--quiet",
    "--release",
    "--package",
    "farfield-db",
    "--example",
    "random_access",
]

Queries = Sequence[tuple[farfield.Cell, farfield.Face]]


def python_seconds(path: str, queries: Queries, cache: int) -> float:
    database, start = farfield.open(path, cache_bytes=cache), time.perf_counter()
    for cell, face in queries:
        database.face(cell, face)
    return time.perf_counter() - start


def rust_seconds(path: str, queries: Queries, cache: int) -> float:
    lines = "".join(f"{','.join(map(str, cell))} {face}\n" for cell, face in queries)
    command = [*RUST, "--", path, str(cache)]
    return float(
        subprocess.check_output(command, input=lines, text=True, cwd=Path(__file__).parent)
    )


def main() -> None:
    path, choose = str(Path(sys.argv[1]).resolve()), random.Random(1).choice
    cells = [cell for cell in farfield.open(path).cells() if len(cell) == 3]
    queries = [(choose(cells), choose(get_args(farfield.Face))) for _ in range(QUERIES)]
    print("| Cache | Rust, ms a frame | Python | Ratio |\n|---|---|---|---|")
    for name, cache in [("None", 0), ("256 MiB", 256 << 20)]:
        rounds = [
            [it(path, queries, cache) for it in (rust_seconds, python_seconds)]
            for _ in range(ROUNDS)
        ]
        rust, python = (
            1e3 * statistics.median(times) / QUERIES for times in zip(*rounds, strict=True)
        )
        print(f"| {name} | {rust:.2f} | {python:.2f} | {python / rust:.2f} |")


main()
