"""Long runs of molecular dynamics. Each function works in the current folder and returns columns by name."""

import subprocess
from pathlib import Path

import numpy as np

LIQUID = """
units lj
lattice fcc 0.8
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style lj/cut 2.2
pair_coeff 1 1 1 1
velocity all create 2.5 1
fix 1 all npt temp 1.1 1.1 0.5 iso 2 2 5
thermo_style custom step temp press pe density
thermo_modify flush no
thermo 10
run {steps}
"""

CHAIN = """
units lj
atom_style bond
boundary f f f
region box block -2000 2000 -2000 2000 -2000 2000
create_box 1 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 8
mass 1 1
pair_style lj/cut 2.5
pair_coeff 1 1 0.5 1
bond_style harmonic
bond_coeff 1 100 1
neighbor 1 nsq
atom_modify sort 0 0
{beads}
compute size all gyration
fix 1 all nve
fix 2 all langevin 1 1 2 1 zero yes
timestep 0.008
thermo_style custom step c_size epair ebond
thermo 100
run {steps}
"""

WATER = """
integrator = md
dt = 0.002
nsteps = {steps}
nstenergy = 10
nstcalcenergy = 10
nstlog = 0
coulombtype = reaction-field
rcoulomb = 0.75
rvdw = 0.75
tcoupl = v-rescale
tc-grps = system
tau-t = 0.2
ref-t = 300
pcoupl = c-rescale
tau-p = 1
ref-p = 1
compressibility = 4.5e-5
gen-vel = yes
gen-temp = 300
gen-seed = 1
ld-seed = 1
"""

TOPOLOGY = """
#include "oplsaa.ff/forcefield.itp"
#include "oplsaa.ff/spce.itp"
[ system ]
water
[ molecules ]
SOL 216
"""


def _lammps(script, names):
    subprocess.run(["lmp", "-screen", "none"], input=script, text=True, check=True)
    table = Path("log.lammps").read_text().split("\nStep ")[-1].partition("\nLoop time")[0]
    return dict(zip(names, np.loadtxt(table.splitlines()[1:]).T[1:], strict=True))


def lammps_liquid(rows):
    """108 Lennard-Jones atoms that melt, under Nosé-Hoover's thermostat and barostat."""
    return _lammps(LIQUID.format(steps=10 * rows), ["temperature", "pressure", "energy", "density"])


def lammps_chain(rows):
    """A polymer of 20 beads in a poor solvent, which starts stretched."""
    beads = [f"create_atoms 1 single {bead} 0 0" for bead in range(20)]
    bonds = [f"create_bonds single/bond 1 {bead} {bead + 1}" for bead in range(1, 20)]
    script = CHAIN.format(beads="\n".join(beads + bonds), steps=100 * rows)
    return _lammps(script, ["gyration", "contacts", "bonds"])


def gromacs_water(rows):
    """216 molecules of SPC/E water at 300 K and 1 bar, every 20 fs."""
    names = ["Potential", "Temperature", "Pressure", "Density"]
    Path("md.mdp").write_text(WATER.format(steps=10 * rows))
    Path("topol.top").write_text(TOPOLOGY)
    for command in (
        "gmx solvate -cs spc216 -box 1.86206 -o conf.gro",
        "sed -i s/216$/$(grep -c OW conf.gro)/ topol.top",
        "gmx grompp -f md.mdp",
        "gmx mdrun -nt 1",
        f"echo {' '.join(names)} | tr ' ' '\\n' | gmx energy -xvg none",
    ):
        subprocess.run(command, shell=True, check=True, capture_output=True)
    return dict(zip(map(str.lower, names), np.loadtxt("energy.xvg").T[1:], strict=True))


def openmm_argon(rows):
    """64 atoms of liquid argon under a Langevin thermostat and a Monte Carlo barostat, every 0.1 ps."""
    import openmm
    from openmm import unit

    system, force = openmm.System(), openmm.NonbondedForce()
    system.setDefaultPeriodicBoxVectors(*np.eye(3) * 1.5)
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(0.65)
    for _ in range(64):
        system.addParticle(39.95)
        force.addParticle(0, 0.34, 0.996)
    barostat, integrator = (
        openmm.MonteCarloBarostat(200, 110, 10),
        openmm.LangevinMiddleIntegrator(110, 1, 0.02),
    )
    barostat.setRandomNumberSeed(1)
    integrator.setRandomNumberSeed(1)
    system.addForce(force)
    system.addForce(barostat)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(np.indices((4, 4, 4)).reshape(3, -1).T * 1.5 / 4)
    table = []
    for _ in range(rows):
        integrator.step(5)
        state = context.getState(getEnergy=True)
        found = state.getPotentialEnergy(), state.getKineticEnergy(), state.getPeriodicBoxVolume()
        table.append([quantity.value_in_unit_system(unit.md_unit_system) for quantity in found])
    return dict(zip(["potential", "kinetic", "volume"], np.transpose(table), strict=True))
