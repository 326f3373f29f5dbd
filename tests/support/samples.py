"""Small files in the manner of each simulator."""

VEC = r"""version 3
run Fifo-0
attr experiment Fifo
attr measurement "$load=0.5"
config sim-time-limit 10s
config sim-time-limit 100h
config **.label "\"a # b\""

vector 0 Net.fifo qlen:vector ETV
attr interpolationmode sample-hold
vector 1 "Net.it's a sink" "life \"time\"" TV
attr interpolationmode none
vector 2 Net.fifo drops:vector(sum) ETV
vector 3 Net.fifo state:vector ETV
attr enum "IDLE=0,BUSY=1"
0	1	0	0
0	2	2	3
1	1.5	0.25
1	2.5	nan
2	4	3	1
3	4	3	1
# a comment
0	7	6	1
1	9.5	0.75
"""

RECORDS = """run,type,module,name,attrname,attrvalue,value,vectime,vecvalue
A-0,runattr,,,experiment,Fifo,,,
A-0,config,,,sim-time-limit,10s,,,
A-0,config,,,**.text,"two
lines",,,
A-1,runattr,,,experiment,Fifo,,,
A-0,scalar,Net.fifo,qlen:max,,,3,,
A-0,vector,Net.fifo,qlen:vector,,,,"0 2 6","0 3 1"
A-0,attr,Net.fifo,qlen:vector,interpolationmode,sample-hold,,,
A-0,vector,Net.sink,delay:vector,,,,"1.5 9.5","0.25 0.75"
A-1,vector,Net.sink,delay:vector,,,,4,2
A-1,vector,Net.sink,unused:vector,,,,"",""
"""

XVG = r"""# gmx gyrate
@    title "Radius of gyration"
@    xaxis  label "Time (ps)"
@TYPE xy
@ legend on
@ s0 legend "Rg"
@ legend string 1 "Rg\sX\N (nm\S2\N)"
 0.0  1.5  0.5  7
 2.0  1.6  0.4  8
 5.0  1.4  0.6  9
"""

MEMORY = "Per MPI rank memory allocation (min/avg/max) = 3.1 | 3.1 | 3.1 Mbytes\n"
LOOP = "Loop time of 0.1 on 1 procs for 20 steps with 108 atoms\n\nHistogram: 1 0 0\n"
LAMMPS = f"""LAMMPS (2 Aug 2023)
thermo 10
{MEMORY}Step PotEng
0 -5
10 -6
{LOOP}{MEMORY}   Temp  Step  Press  CPU
   1.5   10    0.1    0
WARNING: Bond too long
SHAKE stats (type/ave/delta/count) on step 20
   1     0.97  1e-06  200
   1.25  20    0.2    0.1
{LOOP}   Temp  Step  Press  CPU
   1.3   20    0.2    0
   1.75  30    0.3    0.1
{LOOP}"""

LAMMPS_MULTI = f"""LAMMPS (2 Aug 2023)
{MEMORY}------------ Step              0 ----- CPU =            0 (sec) -------------
TotEng   =        -4.5 Temp     =         1.5
Press    =         0.1
------------ Step             10 ----- CPU =       0.0004 (sec) -------------
TotEng   =        -4.6 Temp     =         1.25
Press    =         0.2
{LOOP}"""

LAMMPS_YAML = f"""LAMMPS (2 Aug 2023)
{MEMORY}---
keywords: ['Step', 'TotEng', 'Temp', 'Press', ]
data:
  - [10, -4.6, 1.25, 0.2, ]
  - [20, -4.7, 1.75, 0.3, ]
...
{LOOP}"""

OPENMM = """\
#"Progress (%)","Step","Time (ps)","Temperature (K)","Speed (ns/day)","Elapsed Time (s)","Time Remaining"
25.0%,100,0.2,290.5,--,0.001,--
50.0%,200,0.4,301.5,35.1,0.5,1:02:03
75.0%,300,0.6,299.5,35.2,1.0,0:59
"""

NETLOGO = """"BehaviorSpace results (NetLogo 6.4.0)","Table version 2.0"
"wolves.nlogo"
"sweep"
"01/02/2024 10:00:00:000 +0100"
"min-pxcor","max-pxcor","min-pycor","max-pycor"
"-25","25","-25","25"
"[run number]","version","random-seed","gain","[step]","count turtles with [color = ""red""]","ticks"
"2",\"""grass\""","12","4","0","100","0"
"1",\"""grass\""","11","4","0","101","0"
"3",\"""grass\""","11","5","0","102","0"
"1",\"""grass\""","11","4","1","103","1"
"3",\"""grass\""","11","5","1","104","1"
"""

STAN = """# stan_version_major = 2
# method = sample (Default)
#     num_warmup = 3
#     save_warmup = true
#     thin = 2
lp__,accept_stat__,t,theta.1
-9,1,50,9
-8,inf,40,8
# Adaptation terminated
# 0.5, 0.25
-7,0.9,1,0.25
-6,0.8,2,0.5
-7,0.8,3,0.125
#  Elapsed Time: 0.008 seconds (Warm-up)
"""

SIMMER_RESOURCES = """\
"resource","time","server","queue","capacity","queue_size","system","limit","replication"
"nurse",1,1,0,2,Inf,1,Inf,1
"hall",1,1,0,Inf,Inf,1,Inf,1
"nurse",2,2,0,2,Inf,2,Inf,1
"hall",3,0,0,Inf,Inf,0,Inf,1
"nurse",5,1,0,2,Inf,1,Inf,1
"""

SIMMER_ARRIVALS = """"","name","start_time","end_time","activity_time","finished","replication"
"1","patient1",2,3,1,TRUE,1
"2","patient2",2.5,2.5,0,FALSE,1
"3","patient0",1,7,4,TRUE,1
"4","patient3",6.1,7.3,1.2,TRUE,1
"""
