"""Long runs of SUMO, in the current folder."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree


def _summary(network, flows, rows, period):
    """Run Poisson flows, given as (from, to, vehicles a second), with a summary every `period` seconds."""
    lines = (
        f'<flow id="{number}" fromJunction="{start}" toJunction="{goal}" end="1e9" period="exp({rate})"/>'
        for number, (start, goal, rate) in enumerate(flows)
    )
    Path("flows.xml").write_text("<routes>" + "".join(lines) + "</routes>")
    for command in (
        f"netgenerate {network} -o net.xml",
        f"sumo -n net.xml -r flows.xml --junction-taz --seed 1 --end {rows * period} --no-step-log "
        f"--summary-output summary.xml --summary-output.period {period}",
    ):
        subprocess.run(command.split(), check=True, capture_output=True)
    steps = ElementTree.parse("summary.xml").getroot()
    return {name: [float(step.get(name)) for step in steps] for name in ("running", "halting", "meanSpeed")}


def sumo_signals(rows):
    """A grid of 4 by 4 crossings whose lights have a cycle of 90 s, every 5 s."""
    pairs = [("A0", "D3"), ("D3", "A0"), ("A3", "D0"), ("D0", "A3"), ("A1", "D1"), ("B3", "B0")]
    network = "--grid --grid.number 4 --grid.length 150 --default-junction-type traffic_light"
    return _summary(network, [(*pair, 0.035) for pair in pairs], rows, 5)


def sumo_priority(rows):
    """A grid of 3 by 3 crossings without lights, every 3 s."""
    pairs = [("A1", "C1"), ("C1", "A1"), ("B0", "B2"), ("B2", "B0"), ("A0", "C2")]
    return _summary("--grid --grid.number 3 --grid.length 250", [(*pair, 0.09) for pair in pairs], rows, 3)
