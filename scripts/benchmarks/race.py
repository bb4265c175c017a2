"""One row of the table of peers: the same instances and the same number of runs for both sides."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import geometric_mean
from typing import NamedTuple

import equitable_ot as eot

from .publish import AS_FAST, Row
from .tools import duration, timed

MOST_ROUNDS = 5
# No further round starts once an instance has taken this long.
SECONDS_FOR_ROUNDS = 3
# Relative. HiGHS's default feasibility tolerance allows no less.
AGREEMENT = 1e-7


class Attempt(NamedTuple):
    seconds: float
    # None if it was stopped short.
    value: float | None


# Takes its time limit, and the value to reach. Its model is built off the clock.
Peer = Callable[[float, float], Attempt]


@dataclass(frozen=True)
class Contest:
    solve: Callable[[], eot.Solution]
    peers: dict[str, Peer]
    time_limit: float = 90
    needs_proof: bool = True
    # Where the best peer changes from one instance to the next.
    tries_every_peer: bool = False


def fastest(peers: dict[str, Peer], limit: float, ours: eot.Solution) -> tuple[float, str | None]:
    """Each runs only for as long as it could still win. There is no name if none finished."""
    best, winner = limit, None
    for name, peer in peers.items():
        seconds, value = peer(best, ours.value)
        print(f"  {name}: {duration(seconds)}, {value}", file=sys.stderr)
        if value is None:
            continue
        if not ours.lower_bound * (1 - AGREEMENT) <= value <= ours.value * (1 + AGREEMENT):
            raise SystemExit(f"{name} found {value!r}, against our {ours}")
        if winner is None or seconds < best:
            best, winner = seconds, name
    return best, winner


def race(work: str, contests: Iterable[Contest]) -> Row:
    """As a rule, the first peer to win a round is the only one from then on."""
    ours, theirs, stopped = [], [], 0
    chosen: str | None = None
    names: set[str] = set()
    for contest in contests:
        rounds: list[tuple[float, float]] = []
        while len(rounds) < MOST_ROUNDS and sum(map(sum, rounds)) < SECONDS_FOR_ROUNDS:
            own, solution = timed(contest.solve, 1)
            if contest.needs_proof and solution.status != "converged":
                raise SystemExit(f"{work}: {solution}")
            peers = {chosen: contest.peers[chosen]} if chosen else contest.peers
            other, winner = fastest(peers, contest.time_limit, solution)
            chosen = None if contest.tries_every_peer else chosen or winner
            rounds.append((own, other))
        ours.append(min(own for own, _ in rounds))
        theirs.append(min(other for _, other in rounds))
        stopped += winner is None
        names.update([winner] if winner else peers)
    ratios = [other / own for own, other in zip(ours, theirs, strict=True)]
    name = " or ".join(sorted(names))
    detail = (
        f"{duration(geometric_mean(ours))} against {duration(geometric_mean(theirs))} ({name}"
        + (f", stopped on {stopped} of {len(ours)}" if stopped else "")
        + f"); {Row.rounded(min(ratios))}× to {Row.rounded(max(ratios))}×"
    )
    return Row(work, detail, geometric_mean(ratios), AS_FAST + (" or more" if stopped else ""))
