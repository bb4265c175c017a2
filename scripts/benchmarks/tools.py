"""Timing, and running the project's programs."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
T = TypeVar("T")

# A child's peak memory starts from its parent's, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys
code = subprocess.run(sys.argv[1:]).returncode
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(code)
"""


def timed(work: Callable[[], T], repeats: int = 5, budget: float = 3.0) -> tuple[float, T]:
    """The best wall time of up to `repeats` calls, fewer once `budget` seconds are spent."""
    times: list[float] = []
    while True:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
        if len(times) == repeats or sum(times) > budget:
            return min(times), result


def check_agreement(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        raise SystemExit(f"{what}: our answer {ours!r} differs from the peer's {theirs!r}")


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def cargo(*arguments: str) -> list[dict[str, Any]]:
    """Runs cargo and parses the JSON lines that it prints."""
    done = subprocess.run(["cargo", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    return [json.loads(line) for line in done.stdout.splitlines()]


def program(package: str) -> str:
    """A program built as the README's commands build it."""
    messages = cargo("build", "--quiet", "--message-format=json", "-p", package)
    return str(next(m["executable"] for m in messages if m.get("executable")))


@dataclass(frozen=True)
class Finished:
    output: str
    seconds: float
    peak_bytes: int


def run(*command: object, allowed: tuple[int, ...] = (0,)) -> Finished:
    started = time.perf_counter()
    launch = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
    done = subprocess.run(launch, capture_output=True, text=True, check=False)
    if done.returncode not in allowed:
        raise SystemExit(f"{command} failed:\n{done.stderr}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Finished(done.stdout, time.perf_counter() - started, unit * int(done.stderr.split()[-1]))
