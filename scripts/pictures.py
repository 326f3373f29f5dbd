"""Make every picture in docs/images again, with the installed commands: python scripts/pictures.py"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

DOCS = Path(__file__).resolve().parent.parent / "docs"
DAY = (
    "ssa run --terminating --profile time --bin 60 -d 'late=wait>1' -m late -p 20% -o {} "
    f'-- python "{DOCS}/examples/call_centre.py" {{{{seed}}}} {{}}'
)
CROSSING = f"""
for L in 8 16; do for T in 2.15 2.2 2.25 2.3 2.35; do
    python "{DOCS}/examples/ising.py" $L $T 1 > $L-$T.csv
done; done
python -c 'import ssa; from ssa.report.figures.png import picture
derive = ["U=1-mean(M**4)/(3*mean(M**2)**2)", "Tc=crossing(U, over=T, between=L)"]
picture(ssa.sweep(files="{{L}}-{{T}}.csv", derive=derive).sheets()[0]).save("crossing.png")'
"""
PLANS = f"""
ssa select --scenarios "{DOCS}/examples/plans.csv" --terminating -o choice --minimize cost \\
    --require 'mean(wait<20)>=0.8' \\
    -- python "{DOCS}/examples/shift.py" {{seed}} {{agents}} {{calls}} {{minutes}}
python -c 'from pathlib import Path; from ssa.studies.selection.result import Selection
Selection.from_json(Path("choice/select.json").read_text()).plot().savefig("plans.png")'
"""

# Each picture's name, the command that makes it unless an earlier one has, and the file that is written.
PICTURES = [
    ("bifurcation.png", "oszillator -a 1000 -t 1000 | visual -m - map.png", "map.png"),
    (
        "backlog.png",
        "for i in $(seq 100); do ssa model mm1 backlog=100 --until 200 --seed $i > run-$i.txt; done\n"
        "visual -q --metric '*population' run-*.txt backlog.png",
        "backlog.png",
    ),
    ("boxes.png", "visual --box --metric '*population' run-[1-5].txt boxes.png", "boxes.png"),
    ("figure.png", "ssa run -o queue -- ssa model mm1 backlog=100", "queue/server-request-population.png"),
    (
        "flow.png",
        "ssa run -r 8 --max-observations 16000 -o over -- ssa model mm1 service_rate=0.8 || test $? = 3",
        "over/server-request-flow-balance.png",
    ),
    ("overload.png", "", "over/server-request-population.png"),
    (
        "requirement.png",
        "ssa run -r 4 -o desk -d 'p95=quantile(stay,0.95)' -m p95 --require 'p95<3.3' "
        f'-- awk -v rate=2 -f "{DOCS}/examples/desk.awk"',
        "desk/p95.png",
    ),
    ("decision.png", f'make -j -f "{DOCS}/examples/sweep/Makefile"', "decision.png"),
    ("day.png", DAY.format("four", 0), "four/late-along-time.png"),
    ("agents.png", DAY.format("five", 1) + "; ssa compare four five --plot agents.png", "agents.png"),
    ("crossing.png", CROSSING, "crossing.png"),
    ("plans.png", PLANS, "plans.png"),
]


def main() -> None:
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with TemporaryDirectory() as folder:
        for name, command, written in PICTURES:
            subprocess.run(
                ["bash", "-euo", "pipefail", "-c", command], cwd=folder, env=environment, check=True
            )
            shutil.copyfile(Path(folder, written), DOCS / "images" / name)


if __name__ == "__main__":
    main()
