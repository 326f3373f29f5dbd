"""The four busiest hours of a call centre. Prints each caller's wait in seconds.

Calls come at random, and their lengths are exponential. The hour before the shift is simulated too, so that
the shift does not begin with an empty queue.

    python shift.py SEED AGENTS CALLS_A_MINUTE MINUTES_A_CALL
"""

import heapq
import random
import sys

random.seed(int(sys.argv[1]))
agents, calls, length = int(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])

free, minute = [-60.0] * agents, -60.0
print("wait")
while (minute := minute + random.expovariate(calls)) < 240:
    start = max(minute, heapq.heappop(free))
    heapq.heappush(free, start + random.expovariate(1 / length))
    if minute >= 0:
        print(f"{60 * (start - minute):.1f}")
