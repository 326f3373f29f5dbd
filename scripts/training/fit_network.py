"""Fits the network of the automatic procedure to random processes, and writes its weights and their record.

`make network` calls this. The same seed gives the same weights with the same libraries and processor.
"""

import argparse
import json
import os
import platform
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import torch
from provenance import hashes
from random_processes import Drawer

from ssa.inference.auto import network
from ssa.inference.auto.summaries import summarise
from ssa.series.store import capacity

GROUP = 24  # processes of one shape, which are summarised together
WIDTH, DEPTH = 256, 5
BATCH = 1024
THREADS = 1  # the order in which the gradients add up must not depend on the machine


def group(seed, number):
    """For each process: its odd summaries, its even ones, and the true mean's place (nan if it has none)."""
    random = np.random.default_rng([seed, number])
    runs = int(
        random.choice(
            [1, random.integers(2, 9), random.integers(9, network.MOST_RUNS + 1)], p=[0.66, 0.3, 0.04]
        )
    )
    shortest = max(network.SHORTEST, 20 / runs)
    length = round(shortest * (capacity(runs) / shortest) ** random.beta(1.15, 1.15))
    # Long runs reach the network as means of several values.
    merged = int(random.choice([1, 2, 6], p=[0.8, 0.14, 0.06])) if runs * length < 5000 else 1
    drawer = Drawer(random, runs, length * merged)
    drawn = [drawer.process() for _ in range(GROUP)]
    values = np.array([one.values for one in drawn]).reshape(GROUP, runs, length, merged).mean(axis=3)
    lively = np.ptp(values[..., length // 2 :], axis=(1, 2)) > 1e-9
    found = summarise(values[lively])
    place = np.arcsinh(
        (np.array([one.mean for one in drawn])[lively] - found.centre) / found.error / network.LINEAR
    )
    return found.odd.astype(np.float16), found.even.astype(np.float16), place.astype(np.float32)


def examples(seed, count):
    with ProcessPoolExecutor() as pool:
        groups = pool.map(partial(group, seed), range(count // GROUP), chunksize=50)
        return [np.concatenate(part) for part in zip(*groups, strict=True)]


class Network(torch.nn.Module):
    """The same layers as in `ssa.inference.auto.network`."""

    def __init__(self, inputs):
        super().__init__()
        sizes = [inputs, *[WIDTH] * DEPTH, 1 + 3 * network.COMPONENTS]
        self.layers = torch.nn.ModuleList(map(torch.nn.Linear, sizes, sizes[1:]))

    def forward(self, inputs):
        first, *middle, last = self.layers
        state = torch.nn.functional.silu(first(inputs))
        for layer in middle:
            state = state + torch.nn.functional.silu(layer(state))
        return last(state)


def losses(outputs, place):
    """Minus the log-likelihood of each case: of its being stable or not, and of the true mean's place."""
    stable = ~place.isnan()
    shares, centres, log_scales = outputs[:, 1:].chunk(3, dim=1)
    distance = (place.nan_to_num()[:, None] - centres) * torch.exp(-log_scales)
    density = -distance - 2 * torch.nn.functional.softplus(-distance) - log_scales
    doubt = torch.nn.functional.binary_cross_entropy_with_logits(outputs[:, 0], 1.0 * ~stable)
    return doubt, -(torch.logsumexp(shares.log_softmax(dim=1) + density, dim=1) * stable).mean()


def fit(odd, even, place, epochs):
    """The weights, with the scaling of the inputs."""
    sample = np.hstack([odd[:200_000], even[:200_000]]).astype(float)
    origin = sample.mean(axis=0) * (np.arange(sample.shape[1]) >= odd.shape[1])
    scale = np.sqrt(((sample - origin) ** 2).mean(axis=0))
    inputs, place = torch.from_numpy(np.hstack([odd, even])), torch.from_numpy(place)
    origin_, scale_ = torch.tensor(origin).float(), torch.tensor(scale).float()
    model, steps = Network(inputs.shape[1]), len(place) // BATCH
    hidden = [layer.weight for layer in model.layers[:-1]]
    others = [one for one in model.parameters() if all(one is not weight for weight in hidden)]
    optimisers = [
        torch.optim.AdamW(hidden, 2e-3, weight_decay=0.1, fused=True),
        torch.optim.AdamW(others, 2e-3, weight_decay=0, fused=True),
    ]
    plans = [
        torch.optim.lr_scheduler.OneCycleLR(one, 2e-3, epochs * steps, pct_start=0.05) for one in optimisers
    ]
    for epoch in range(epochs):
        total = np.zeros(2)
        for rows in torch.randperm(len(place))[: steps * BATCH].split(BATCH):
            batch, signs = (inputs[rows].float() - origin_) / scale_, torch.randint(2, (BATCH,)) * 2.0 - 1
            batch[:, : odd.shape[1]] *= signs[:, None]
            doubt, error = losses(model(batch), place[rows] * signs)
            model.zero_grad()
            (2 * doubt + error).backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
            for step in *optimisers, *plans:
                step.step()
            total += doubt.item(), error.item()
        print(f"epoch {epoch + 1}: losses {total / steps}", flush=True)
    weights = {"origin": origin, "scale": scale}
    for number, layer in enumerate(model.layers):
        weights[f"layer{number}"] = torch.vstack([layer.weight.T, layer.bias]).detach().half().numpy()
    return weights


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--processes", type=int, default=2_400_000)
    parser.add_argument("--epochs", type=int, default=10)
    parser.add_argument("--output", type=Path, default=network.WEIGHTS)
    arguments = parser.parse_args()
    drawn = examples(arguments.seed, arguments.processes)
    torch.manual_seed(arguments.seed)
    torch.set_num_threads(THREADS)
    np.savez(arguments.output, **fit(*drawn, arguments.epochs))
    record = {name: getattr(arguments, name) for name in ("seed", "processes", "epochs")}
    versions = {name: version(name) for name in ("numpy", "scipy", "torch")}
    record["versions"] = {"python": platform.python_version(), **versions}
    record["processor"] = f"{platform.machine()}, {torch.backends.cpu.get_cpu_capability()}"
    arguments.output.with_suffix(".json").write_text(
        json.dumps(record | hashes(arguments.output), indent=2) + "\n"
    )


if __name__ == "__main__":
    main()
