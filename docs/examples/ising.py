"""The Ising model on a square lattice, by Wolff's cluster method. Prints the magnetisation of each spin.

The critical temperature of the infinite lattice is 2 / ln(1 + √2) = 2.269, as Onsager showed.

    python ising.py SIDE TEMPERATURE SEED [STEPS]
"""

import math
import random
import sys

side, temperature, seed = int(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
steps = int(sys.argv[4]) if sys.argv[4:] else 10_000
random.seed(f"{side} {temperature} {seed}")

spins, joins = [1] * side**2, 1 - math.exp(-2 / temperature)
neighbours = [
    [
        (row + down) % side * side + (column + right) % side
        for down, right in ((1, 0), (-1, 0), (0, 1), (0, -1))
    ]
    for row in range(side)
    for column in range(side)
]
print("step,M")
for step in range(steps):
    cluster = [random.randrange(side**2)]
    old = spins[cluster[0]]
    spins[cluster[0]] = -old
    for site in cluster:  # it grows on the way
        for other in neighbours[site]:
            if spins[other] == old and random.random() < joins:
                spins[other] = -old
                cluster.append(other)
    print(f"{step},{abs(sum(spins)) / side**2}")
