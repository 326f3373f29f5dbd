"""One day of a call centre, open for 12 hours. Prints the minute at which each caller rings, and the wait.

Calls are busiest at the fourth hour, and last 4 minutes on average. Four agents work all day, and `extra`
more from the second hour to the seventh.

    python call_centre.py SEED [EXTRA]
"""

import heapq
import math
import random
import sys

random.seed(int(sys.argv[1]))
extra = int(sys.argv[2]) if sys.argv[2:] else 0


def calls_a_minute(minute):
    return 0.5 + 0.6 * math.exp(-(((minute - 240) / 100) ** 2))


# Each agent is the time at which they are next free, and the time at which they go home.
agents = [(0.0, math.inf)] * 4 + [(120.0, 420.0)] * extra
minute = 0.0
print("time,wait")
while (minute := minute + random.expovariate(1.1)) < 720:
    length = random.expovariate(1 / 4)
    if random.random() < calls_a_minute(minute) / 1.1:
        free, leaves = heapq.heappop(agents)
        while max(free, minute) > leaves:
            free, leaves = heapq.heappop(agents)
        start = max(free, minute)
        heapq.heappush(agents, (start + length, leaves))
        print(f"{minute:.3f},{start - minute:.3f}")
