"""Long runs of Mesa's own example models."""

import numpy as np


def _columns(rows, step, **reporters):
    table = []
    for _ in range(rows):
        step()
        table.append([report() for report in reporters.values()])
    return dict(zip(reporters, np.transpose(table), strict=True))


def mesa_wealth(rows):
    """100 agents on a grid, who hand a coin to a neighbour."""
    from mesa.examples import BoltzmannWealth

    model = BoltzmannWealth(seed=1)
    return _columns(
        rows,
        lambda: model.agents.shuffle_do("step"),
        gini=model.compute_gini,
        penniless=lambda: sum(agent.wealth == 0 for agent in model.agents),
        richest=lambda: max(agent.wealth for agent in model.agents),
    )


def mesa_virus(rows):
    """An infection without immunity, on a network of 100."""
    from mesa.examples import VirusOnNetwork
    from mesa.examples.basic.virus_on_network.model import number_infected

    model = VirusOnNetwork(
        num_nodes=100,
        avg_node_degree=5,
        initial_outbreak_size=10,
        virus_spread_chance=0.05,
        gain_resistance_chance=0,
        seed=1,
    )
    return _columns(rows, lambda: model.agents.shuffle_do("step"), infected=lambda: number_infected(model))


def mesa_grazing(rows):
    """Sheep and grass, without wolves."""
    from mesa.examples import WolfSheep
    from mesa.experimental.devs import ABMSimulator

    simulator = ABMSimulator()
    model = WolfSheep(width=14, height=14, initial_sheep=50, initial_wolves=1, seed=1, simulator=simulator)
    simulator.run_for(rows - 1)
    table = model.datacollector.get_model_vars_dataframe()
    return {"sheep": table["Sheep"], "grass": table["Grass"]}
