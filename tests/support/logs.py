"""Small logs and documents in the manner of each program. In each, the main metric is 300, 301.5 and 298."""

import json

VALUES = [300.0, 301.5, 298.0]

NAMD = "Info: NAMD 2.14 for Linux\nInfo: 1000 ATOMS\nETITLE:  TS  BOND  TEMP  TOTAL3\n" + "".join(
    f"PRESSURE: {50 * i} 1 2 3 4 5 6\nENERGY: {50 * i}  {10 + i}.5  {value}  -7.0\n\nWRITING {50 * i}\n"
    for i, value in enumerate(VALUES)
)


def _amber(step, value):
    return (
        f" NSTEP = {step:8d}   TIME(PS) = {step / 500:11.3f}  TEMP(K) = {value:8.2f}  PRESS =     1.0\n"
        f" 1-4 NB =         2.6428  EPtot      =  -1000.5\n"
        f" Ewald error estimate:   0.1564E-03\n {'-' * 70}\n\n"
    )


AMBER = (
    "          Amber 20 SANDER                              2020\n     ntx     =       5, irest   =       1\n"
    + _amber(50, 300)
    + _amber(100, 301.5)
    + "      A V E R A G E S   O V E R     100 S T E P S\n\n"
    + _amber(100, 300.75)
    + "      R M S  F L U C T U A T I O N S\n\n"
    + _amber(100, 0.75)
    + _amber(150, 298)
)


def _energies(value):
    return (
        "   Energies (kJ/mol)\n Ryckaert-Bell.      Potential    Kinetic En.  Conserved En.\n"
        "    1.00000e+00   -9.00000e+03    2.00000e+03   -7.00000e+03\n    Temperature Pressure (bar)\n"
        f"{value:15.5e}    1.50000e+00\n\n"
    )


GROMACS_LOG = (
    "                      :-) GROMACS - gmx mdrun, 2022.5 (-:\n   nsteps = 1000\n\n"
    + "".join(
        f"           Step           Time\n{500 * i:15d}{i:15.5f}\n\n"
        f"DD  step 9 load imb.: 4.5%\n\n{_energies(value)}"
        for i, value in enumerate(VALUES)
    )
    + f"\t<====  A V E R A G E S  ====>\n\tStatistics over 1001 steps using 11 frames\n\n{_energies(1)}"
)

PROBES = (
    "# Probe 0 (1 0 0)\n# Probe 1 (7 0 0)\n#       Probe             0             1\n#        Time\n"
    + "".join(f"{i / 10:13}   ({value} 0.5 -2e-05)   (1 2 3)\n" for i, value in enumerate(VALUES, 1))
)

FORCES = "# Forces\n# CofR : (0 0 0)\n# Time  forces(pressure viscous) moment(pressure viscous)\n" + "".join(
    f"{i}    \t(({value} 2 3) (4 5 6)) ((7 8 9) (10 11 12))\n" for i, value in enumerate(VALUES, 1)
)

IPERF = """Client connecting to 10.0.0.2, TCP port 5001
[  3] local 10.0.0.1 port 48990 connected with 10.0.0.2 port 5001
[ ID] Interval       Transfer     Bandwidth
[  3]  0.0- 1.0 sec  1.00 MBytes   300 Mbits/sec
[  3]  1.0- 2.0 sec   512 KBytes  301500 Kbits/sec
[  3]  2.0- 3.0 sec  2.00 MBytes   298 Mbits/sec
[  3]  0.0- 3.0 sec  3.50 MBytes   299 Mbits/sec
"""

SUMO = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!-- generated on 2024-01-01 by SUMO 1.19\n<begin value="0"/>\n-->\n'
    '<summary xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">\n'
    + "".join(
        f'    <step time="{i}.00" loaded="{9 + i}" running="{value:g}" meanSpeed="{12.5 if i else -1}"/>\n'
        for i, value in enumerate(VALUES)
    )
    + "</summary>\n"
)

JAAMSIM_LOG = (
    "Simulation\tSoftwareName\tJaamSim\t-\nSimulation\tRunDuration\t100.0\tmin\n\n"
    "this.SimTime/1[min]\tthis.obj\tthis.obj.TotalTime/1[s]\n"
    + "".join(f"{7.5 * i * i}\tCustomer_{i}\t{value}\n" for i, value in enumerate(VALUES, 1))
)

JAAMSIM_REPORT = "".join(
    f"##### RUN {i} #####\nSimulation\tSoftwareName\tJaamSim\t-\n\n*** Queue ***\n\n"
    f"Desk\tAverageQueueTime\t{value}\tmin\nDesk\tState\tIdle\t-\n"
    for i, value in enumerate(VALUES, 1)
)

SCALARS = "version 3\n" + "".join(
    f"run Fifo-{i}\nattr experiment Fifo\nattr replication #{i}\nconfig repeat 3\npar Net.fifo size 5\n"
    f'scalar Net.fifo "mean delay" {value}\nattr unit s\nscalar Net.fifo idle:max nan\n'
    f"statistic Net.sink life:stats\nfield count 9\nfield mean {i}.5\nbin -inf 0\n\n"
    for i, value in enumerate(VALUES)
)

JMH = json.dumps(
    [
        {
            "benchmark": "a.Map.get",
            "mode": "avgt",
            "params": {"size": size},
            "primaryMetric": {"score": 1, "scoreUnit": "ns/op", "rawData": [VALUES, [1, 2, 3]]},
            "secondaryMetrics": {"·gc.count": {"score": 4, "scoreUnit": "counts", "rawData": [[4, 4, 5]]}},
        }
        for size in ("10", "1000")
    ],
    indent=2,
)

PAIRS = "model 2.1, seed: 42\n" + "".join(
    f"2024-03-01 08:00:0{i},5 INFO t={i} wait={value} ms pos=({i}, 2.5)\nsaving state {i}\n"
    for i, value in enumerate(VALUES)
)

MESA = ",RunId,iteration,Step,n,width,Gini,Rich\n" + "".join(
    f"{3 * run + step},{run},{run // 2},{step},{10 + 10 * (run % 2)},5,{value + run},{(7 * run + step) % 5}\n"
    for run in range(4)
    for step, value in enumerate(VALUES)
)
