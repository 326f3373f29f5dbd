"""Long runs of discrete-event models."""

import random

import numpy as np


def ciw_network(rows):
    """Three stations with feedback and blocking, at loads of 0.6 to 0.85: the waits of successive visits."""
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(0.9), None, None],
        service_distributions=[
            ciw.dists.Gamma(2, 0.3),
            ciw.dists.Lognormal(0.2, 0.8),
            ciw.dists.Uniform(0.3, 1.1),
        ],
        number_of_servers=[1, 2, 1],
        queue_capacities=[float("inf"), float("inf"), 8],
        routing=[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.1, 0.0, 0.0]],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(rows)
    records = sorted(simulation.get_all_records(), key=lambda record: record.arrival_date)
    return {
        f"wait {node}": [record.waiting_time for record in records if record.node == node][:rows]
        for node in (1, 2, 3)
    }


def simpy_workshop(rows):
    """Four machines that break down and share a mechanic, audited every two hours."""
    import simpy

    draw, world = random.Random(1), simpy.Environment()
    machines, mechanic, stays = simpy.PriorityResource(world, 4), simpy.Resource(world), []

    def job():
        arrival = world.now
        with machines.request(priority=1) as turn:
            yield turn
            yield world.timeout(draw.triangular(0.5, 5, 2))
        stays.append(world.now - arrival)

    def orders():
        while True:
            yield world.timeout(draw.expovariate(1.1))
            world.process(job())

    def breakdowns():
        while True:
            yield world.timeout(draw.weibullvariate(60, 1.5))
            with machines.request(priority=0) as stopped, mechanic.request() as help_:
                yield stopped & help_
                yield world.timeout(draw.lognormvariate(1.3, 0.6))

    for process in orders(), *(breakdowns() for _ in range(4)):
        world.process(process)
    audits = []
    for row in range(1, rows + 1):
        world.run(2 * row)
        audits.append((len(machines.queue), machines.count))
    return dict(zip(["queue", "busy"], np.transpose(audits), strict=True)) | {"stay": stays[:rows]}
