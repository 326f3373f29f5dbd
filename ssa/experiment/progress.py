"""How far an experiment is, how long it has to go, and what would shorten that."""

from dataclasses import dataclass, field

from ssa.core.text import aligned, margin, printable, rounded
from ssa.inference.look import Look

LONG_WAIT = 20.0  # seconds; a shorter one is not worth a hint
SILENCE = 5.0  # seconds without an observation, after which there is a hint
HOLDS_UP = 2  # a metric that needs so many times as much as any other holds up the rest


@dataclass(frozen=True)
class Progress:
    """All counts are of observations, or of runs of a terminating model.

    target: What is to be `done` at the next look.
    pace: What has been done in a second.
    needs: What each metric that is not finished seems to need in all.
    lean_would_help: Whether the precision needs far less than the plan does.
    """

    done: int
    target: int
    looks: dict[str, Look]
    pace: float = 0.0
    needs: dict[str, float] = field(default_factory=dict)
    lean_would_help: bool = False

    @property
    def seconds_left(self) -> float | None:
        return (
            (max([self.done, self.target, *self.needs.values()]) - self.done) / self.pace
            if self.pace
            else None
        )

    @property
    def time_to_go(self) -> str:
        """In words, or nothing where it is unknown. A metric without an interval may take any time."""
        if (seconds := self.seconds_left) is None:
            return ""
        unit, size = next(
            x for x in (("days", 86_400), ("h", 3600), ("min", 60), ("s", 0)) if seconds >= 2 * x[1]
        )
        bound = "about" if all(look.interval for look in self.looks.values()) else "at least"
        return f"{bound} {seconds / (size or 1):,.0f} {unit} to go"

    @property
    def troubled_first(self) -> list[tuple[str, Look]]:
        return sorted(self.looks.items(), key=lambda item: (bool(item[1].interval), -item[1].shortfall))

    def lines(self, seconds: float) -> list[str]:
        """What a display shows after so many seconds."""
        parts = f"{self.done:,} of {self.target:,} until the next look", f"{seconds:.0f} s", self.time_to_go
        rows = [[printable(name), *mean_so_far(look, "±")] for name, look in self.troubled_first]
        return [", ".join(filter(None, parts)), *self.hints(seconds), *aligned(rows, right=[1])]

    def hints(self, seconds: float) -> list[str]:
        if not self.done and seconds > SILENCE:
            return ["No observation yet. Does the simulator buffer its output? Try python -u or stdbuf -oL."]
        if (self.seconds_left or 0) < LONG_WAIT:
            return []
        hints = ["--lean would stop sooner, but cannot see a slow drift"] * self.lean_would_help
        most, *others = sorted(self.needs.values(), reverse=True) or [0]
        if len(self.looks) > 1 and most > HOLDS_UP * max(others, default=0):
            name = printable(max(self.needs, key=self.needs.__getitem__))
            hints.append(f"{name} holds up the other metrics; -m chooses those to wait for")
        return hints


def mean_so_far(look: Look, sign: str) -> tuple[str, str]:
    """A metric's mean so far, and its margin after `sign`, or else that there is none."""
    if look.interval is None:
        return rounded(look.mean, float(look.kept.spread)), "not settled yet"
    half = margin(look.interval)
    return rounded(look.mean, half), f"{sign} {rounded(half, half)}"
