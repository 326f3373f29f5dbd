"""The share of callers who wait for under 20 seconds in each plan, by Erlang's C formula.

python erlang.py plans.csv
"""

import csv
import math
import sys
from pathlib import Path

for plan in csv.DictReader(Path(sys.argv[1]).read_text().splitlines()):
    agents, length = int(plan["agents"]), float(plan["minutes"])
    load = float(plan["calls"]) * length
    all_busy = load**agents / math.factorial(agents) * agents / (agents - load)
    waits = all_busy / (all_busy + sum(load**busy / math.factorial(busy) for busy in range(agents)))
    print(f"{plan['name']:24}{1 - waits * math.exp(-(agents - load) * 20 / 60 / length):.3f}")
