"""Seeds for replications, and skip-ahead in linear congruential generators."""

import hashlib
import itertools
import math
from dataclasses import dataclass

from ssa.errors import UsageError

SEEDINGS = ("hashed", "spaced")
SPACED_NOTE = (
    "Evenly spaced starts of a generator modulo 2^32 give streams that are shifted copies of each other, "
    "all of them when their number is a power of two. Such replications are not independent, and an "
    "interval from them can be too narrow. Hashed seeds, the default of `ssa run`, avoid this."
)

_LARGEST_SEED = 2**31 - 1


@dataclass(frozen=True)
class Congruential:
    """The generator Z -> (multiplier * Z + increment) mod modulus. The defaults are the thesis's."""

    multiplier: int = 5**13
    increment: int = 0
    modulus: int = 2**32

    def skip(self, start: int, steps: int) -> int:
        """The state `steps` steps after `start`, in time logarithmic in `steps`."""
        if steps < 0:
            raise UsageError(f"the index must be 0 or more, not {steps}")
        state, multiplier, increment = start % self.modulus, self.multiplier, self.increment
        while steps:
            steps, odd = divmod(steps, 2)
            if odd:
                state = (multiplier * state + increment) % self.modulus
            # Two steps of a linear congruential generator are one step of another.
            multiplier, increment = multiplier**2 % self.modulus, (multiplier + 1) * increment % self.modulus
        return state

    @property
    def longest_period(self) -> int:
        """The period that a well-chosen multiplier reaches, modulo a prime or a power of two."""
        if self.increment % self.modulus:
            return self.modulus
        if self.modulus >= 8 and self.modulus.bit_count() == 1:
            return self.modulus // 4
        return self.modulus - 1

    def spaced_starts(self, start: int, count: int) -> list[int]:
        """`count` distinct states from `start` on, which divide the longest period evenly."""
        if count > self.longest_period:
            raise UsageError(f"a period of {self.longest_period} has no room for {count} streams")
        starts = [self.skip(start, stream * (self.longest_period // count)) for stream in range(count)]
        if len(set(starts)) < count:
            odd = "an odd seed" if start % 2 == self.modulus % 2 == 0 else "a seed prime to the modulus"
            by_seed = not self.increment and math.gcd(start, self.modulus) > 1
            raise UsageError(
                f"from the seed {start} this generator has a short period, and the {count} starts repeat; "
                + (
                    f"try {odd}"
                    if by_seed
                    else f"try a multiplier that reaches the period {self.longest_period}"
                )
            )
        return starts


def signed(state: int) -> int:
    """A state modulo 2^32 as a signed 32-bit number."""
    return (state + 2**31) % 2**32 - 2**31


def _positive(state: int) -> int:
    """A start without its sign. That mirrors its stream into the generator's other cycle."""
    if not 0 < (seed := abs(signed(state))) <= _LARGEST_SEED:
        raise UsageError(f"the spaced start {state} is no usable seed; try an odd --seed")
    return seed


def replication_seeds(seed: int, count: int, seeding: str = "hashed") -> list[int]:
    """`count` distinct seeds that derive from any integer `seed`.

    They lie in 1 to 2^31 - 1. Of hashed seeds, the list for a larger count extends that for a smaller one.
    Spaced seeds depend on the count; see `SPACED_NOTE`.
    """
    if seeding == "spaced":
        return [_positive(state) for state in Congruential().spaced_starts(seed, count)]
    seeds: dict[int, None] = {}
    attempts = itertools.count()
    while len(seeds) < count:
        digest = hashlib.sha256(f"{seed} {next(attempts)}".encode()).digest()
        seeds[int.from_bytes(digest, "big") % _LARGEST_SEED + 1] = None
    return list(seeds)
