"""Runs one Python peer, as its manual says, in the peers' own environment: `serve.py NAME`.

Each line of standard input is `TASK PRECISION LIMIT FILE`, where FILE holds doubles. The answer is a line
`MEAN HALF_WIDTH OBSERVATIONS CPU_SECONDS`, with nan for a refusal and inf seconds beyond the LIMIT.
"""

import json
import math
import signal
import sys
import time
import warnings
from contextlib import redirect_stdout

import numpy as np

REFUSAL = math.nan, math.nan


def kim_convergence(values, task, precision):
    import kim_convergence as kim

    used = 0

    def trajectory(steps):
        nonlocal used
        used += steps
        return values[used - steps : used]

    # Live, its default solver takes seconds on the first 10,000 values. It picks this one for longer series.
    options = {"equilibration_solver": "unimodal"} if task == "live" else {"initial_run_length": len(values)}
    if math.isinf(precision):  # any width will do
        options |= {"relative_accuracy": None, "absolute_accuracy": 1e100}
    else:
        options |= {"relative_accuracy": precision}
    try:
        report = kim.run_length_control(
            trajectory,
            maximum_run_length=len(values),
            fp="return",
            fp_format="json",
            **options,
        )
    except kim.CRError:
        return *REFUSAL, used
    found = json.loads(report)
    return *((found["mean"], found["upper_confidence_limit"]) if found["converged"] else REFUSAL), used


def pymbar(values, task, precision):
    from pymbar import timeseries

    skip = 1 if task == "speed" else max(1, len(values) // 200)
    start, inefficiency, _ = timeseries.detect_equilibration(values, nskip=skip)
    rest = values[start:]
    return rest.mean(), 1.96 * math.sqrt(rest.var(ddof=1) * inefficiency / len(rest)), len(values)


def red_molsim(values, task, precision):
    import red

    try:
        start, _, _ = red.detect_equilibration_window(values, method="min_sse")
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "Effective sample size is low")
            return values[start:].mean(), red.get_conf_int_init_seq(values[start:]), len(values)
    except (RuntimeWarning, red._exceptions.AnalysisError):
        return *REFUSAL, len(values)


def pymser(values, task, precision):
    import pymser

    found = pymser.equilibrate(values, uncertainty="uSE", print_results=False)
    if found["t0"] >= 0.75 * len(values) or found["pvalue"] > 0.05:  # its report then warns
        return *REFUSAL, len(values)
    return float(found["average"]), 1.96 * float(found["uncertainty"]), len(values)


def give_up(*_):
    raise TimeoutError


def main():
    peer = {"kim-convergence": kim_convergence, "pymbar": pymbar, "red": red_molsim, "pyMSER": pymser}[
        sys.argv[1]
    ]
    signal.signal(signal.SIGPROF, give_up)
    for line in sys.stdin:
        task, precision, limit, path = line.rstrip("\n").split(" ", 3)
        values, start = np.fromfile(path), time.process_time()
        signal.setitimer(signal.ITIMER_PROF, float(limit))
        try:
            with redirect_stdout(sys.stderr):
                answer = *peer(values, task, float(precision)), time.process_time() - start
        except TimeoutError:
            answer = *REFUSAL, len(values), math.inf
        except Exception as error:  # a peer's crash counts as no answer
            print(f"{sys.argv[1]} raised {error!r}", file=sys.stderr)
            answer = *REFUSAL, len(values), time.process_time() - start
        signal.setitimer(signal.ITIMER_PROF, 0)
        print(*answer, flush=True)


if __name__ == "__main__":
    main()
