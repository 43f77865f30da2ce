"""A small invented file in each format."""

import io
import zipfile

import pytest

from lossfactor._model import LossFactorError
from lossfactor._reading import read_study
from tests.reading.studies import save_text

RAW = """0, 50.0, 33, 0, 1, 50.0 / an invented case
Two towns and a works
second title
1,'NORTH   ',230.0,3,1,1,1,1.02,0.0,1.1,0.9,1.1,0.9
2,'MILL    ',230.0,2,1,2,1,1.01,0.0,1.1,0.9,1.1,0.9
3,'TOWN, E',138.0,1,2,3,1,0.98,0.0,1.1,0.9,1.1,0.9
4,'WORKS   ',13.8,1,2,3,1,1.0,0.0,1.1,0.9,1.1,0.9
5,'PORT    ',132.0,1,2,3,1,1.0,0.0,1.1,0.9,1.1,0.9
6,'OLD     ',138.0,4,2,3,1,1.0,0.0,1.1,0.9,1.1,0.9
0 / END OF BUS DATA, BEGIN LOAD DATA
3,'1 ',1,2,3,90.0,25.0,0,0,0,0,1,1,0
4,'1 ',1,2,3,20.0,5.0,0,0,0,0,1,1,0
5,'1 ',1,2,3,60.0,10.0,0,0,0,0,1,1,0
5,'2 ',0,2,3,33.0,10.0,0,0,0,0,1,1,0
6,'1 ',1,2,3,44.0,10.0,0,0,0,0,1,1,0
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
3,'1 ',1,0.5,20.0
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
1,'1 ',100,0,200,-200,1.02,0,100,0,1,0,0,1,1,100,300,0,1,1.0
2,'A ',70,0,100,-100,1.01,0,100,0,1,0,0,1,1,100,120,10,1,1.0
2,'B ',30,0,100,-100,1.01,0,100,0,1,0,0,1,0,100,120,10,1,1.0
4,'1 ',5,2,100,-100,1.01,0,100,0,1,0,0,1,1,100,120,0,1,1.0
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
1,2,'1 ',0.005,0.04,0.08,200,0,0,0.001,0.01,0,0,1,1,0,1,1.0
3,5,'1 ',0.01,0.05,0.02,0,0,0,0,0,0,0,1,1,0,1,1.0
3,6,'1 ',0.01,0.05,0.02,0,0,0,0,0,0,0,1,1,0,1,1.0
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
2,3,0,'1 ',1,1,1,0.001,-0.004,2,'T1',1,1,1.0
0.002,0.05,50
0.98,0,2.0,150,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
1.03,0
1,3,4,'1 ',1,1,1,0.002,-0.005,2,'T3',1,1,1.0
0.003,0.06,50,0.004,0.05,50,0.005,0.08,50,1.0,0.0
1.01,0,0,100,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
0.99,0,0,100,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
1.0,0,0,40,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
1,1,0,10,'EAST'
2,0,0,10,'WEST'
0 / END OF AREA DATA, BEGIN TWO-TERMINAL DC DATA
0 / END OF TWO-TERMINAL DC DATA, BEGIN VSC DC LINE DATA
0 / END OF VSC DC LINE DATA, BEGIN IMPEDANCE CORRECTION DATA
0 / END OF IMPEDANCE CORRECTION DATA, BEGIN MULTI-TERMINAL DC DATA
0 / END OF MULTI-TERMINAL DC DATA, BEGIN MULTI-SECTION LINE DATA
0 / END OF MULTI-SECTION LINE DATA, BEGIN ZONE DATA
0 / END OF ZONE DATA, BEGIN INTER-AREA TRANSFER DATA
0 / END OF INTER-AREA TRANSFER DATA, BEGIN OWNER DATA
0 / END OF OWNER DATA, BEGIN FACTS DEVICE DATA
0 / END OF FACTS DEVICE DATA, BEGIN SWITCHED SHUNT DATA
5,1,0,1,1.05,0.95,0,100,'',7.0,2,5.0
0 / END OF SWITCHED SHUNT DATA, BEGIN GNE DATA
0 / END OF GNE DATA, BEGIN INDUCTION MACHINE DATA
0 / END OF INDUCTION MACHINE DATA
Q
"""
DC_LINE = """'CABLE',1,10.0,40.0,200.0,0,0,0,'I',0,20,1.0
1,2,20,10,0,5,230,0.4,1.0,1.5,0.5,0.00625,0,0,0,'1',0
5,2,20,15,0,5,132,0.6,1.0,1.5,0.5,0.00625,0,0,0,'1',0
"""

UCTE = """##C 2007.05.01
An invented case
##N
##ZFR
FNORTH11 NORTH        0 3 410.00    0.00    0.00 -300.00    0.00    0.00 -900.00 900.000 -900.00
FTOWN111 TOWN         0 0         250.00   60.00    0.00    0.00
##ZXX
XBORDE11 BORDER       0 0          80.00   10.00    0.00    0.00
##L
FNORTH11 FTOWN111 1 0 3.0000 30.000 200.0000   1500 FIRST
XBORDE11 FTOWN111 1 0 2.0000 20.000 0.000000   1000 TIE
"""

CDF = """ 01/01/30 INVENTED             100.0  2030 W Two buses
BUS DATA FOLLOWS                             2 ITEMS
   1 North         1  1  3 1.030    0.0      0.0      0.0     80.0     0.0   230.0  1.030     0.0     0.0   0.0    0.0        0
   2 Town          1  1  0 1.000    0.0     80.0     20.0      0.0     0.0   230.0  0.0       0.0     0.0   0.0    0.0        0
-999
BRANCH DATA FOLLOWS                          1 ITEMS
   1    2  1  1 1 0  0.02000   0.08000     0.0000     0     0     0    0 0  0.0       0.0 0.0    0.0     0.0    0.0   0.0
-999
LOSS ZONES FOLLOWS                     0 ITEMS
-99
INTERCHANGE DATA FOLLOWS                 0 ITEMS
-9
TIE LINES FOLLOWS                     0 ITEMS
-999
END OF DATA
"""  # noqa: E501

DGS = """$$General;ID(a:40);Descr(a:40);Val(a:40)
1;Version;5.0
$$ElmNet;ID(a:40);loc_name(a:40);fold_id(p);frnom(r)
2;Grid;;50
$$ElmTerm;ID(a:40);loc_name(a:40);fold_id(p);iUsage(i);uknom(r);outserv(i)
3;North;2;0;100;0
4;Town;2;0;100;0
$$TypLne;ID(a:40);loc_name(a:40);fold_id(p);uline(r);sline(r);rline(r);xline(r);bline(r)
5;Wire;;100;1;0.2;0.8;0
$$ElmLne;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);dline(r);nlnum(i);outserv(i)
6;Line;2;5;10;1;0
$$ElmLod;ID(a:40);loc_name(a:40);fold_id(p);mode_inp(a:3);plini(r);qlini(r);scale0(r);outserv(i)
7;Load;2;PQ;80;20;1;0
$$TypSym;ID(a:40);loc_name(a:40);fold_id(p);sgn(r);ugn(r);cosn(r)
13;Machine;;200;100;0.9
$$ElmSym;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);iv_mode(i);ip_ctrl(i);pgini(r);qgini(r);usetp(r);q_min(r);q_max(r);Pmin_uc(r);Pmax_uc(r);outserv(i)
8;Kiln;2;13;1;1;80;0;1.03;-1;1;0;150;0
$$StaCubic;ID(a:40);loc_name(a:40);fold_id(p);obj_bus(i);obj_id(p)
9;C1;3;0;6
10;C2;4;1;6
11;C3;4;0;7
12;C4;3;0;8
"""

RAWX = """{"network": {
"caseid": {"fields": ["ic", "sbase", "rev", "basfrq"], "data": [0, 100.0, 35, 50.0]},
"bus": {"fields": ["ibus", "name", "baskv", "ide"],
        "data": [[1, "North", 138.0, 3], [2, "Town", 138.0, 1]]},
"load": {"fields": ["ibus", "loadid", "pl", "ql"], "data": [[2, "1", 80.0, 20.0]]},
"generator": {"fields": ["ibus", "machid", "pg", "vs"], "data": [[1, "1", 80.0, 1.03]]},
"acline": {"fields": ["ibus", "jbus", "ckt", "rpu", "xpu"], "data": [[1, 2, "1", 0.02, 0.08]]}
}}"""

SOURCE_DATA = {
    "bus.csv": """Bus ID,Bus Name,BaseKV,Bus Type,MW Load,MVAR Load,V Mag,V Angle,MW Shunt G,\
MVAR Shunt B,Area,Sub Area,Zone,lat,lng
11,Ash,230.0,Ref,0,0,1.03,0,0,0,1,11.0,11.0,33.1,-113.2
12,Box,230.0,PV,20,10,1.02,-1,0,0,1,11.0,12.0,33.4,-113.5
21,Cob,138.0,PQ,140,60,1.0,-4,0,45,2,21.0,21.0,33.9,-114.0
""",
    "branch.csv": """UID,From Bus,To Bus,R,X,B,Cont Rating,LTE Rating,Perm OutRate,Tr Ratio,Length
A1,11,12,0.02,0.08,0.02,175,193,0.24,0,3
A2,11,21,0.03,0.12,0,400,510,0.02,0.96,0
A3,12,21,0.04,0.13,0.02,175,208,0.51,0,55
""",
    "dc_branch.csv": """UID,From Bus,To Bus,Control Mode,R Line,MW Load,V Mag kV,From Tap Max
DC1,11,21,Power,5,100,500,1.15
""",
    "gen.csv": """GEN UID,Bus ID,Gen ID,Unit Type,MW Inj,MVAR Inj,V Setpoint p.u.,PMax MW,PMin MW,\
QMax MVAR,QMin MVAR,MTTR Hr,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,\
HR_incr_1,HR_incr_2,VOM
11_STEAM_1,11,1,STEAM,100,0,1.03,200,50,150,-150,40,2,0.25,0.5,1,12000,8000,9000,1
12_CT_1,12,1,CT,65,0,1.02,80,40,90,-90,50,4,0.5,1,NA,11000,10000,NA,0
12_WIND_1,12,2,WIND,0,0,1,150,0,0,0,0,0,0,0,NA,0,0,NA,0
""",
    "storage.csv": "GEN UID,Storage,Max Volume GWh\n12_WIND_1,none,0\n",
}


def scada(readings, table="DISPATCH,UNIT_SCADA,1", columns="DUID,SCADAVALUE"):
    """An AEMO report from rows of a time, a name and further fields."""
    rows = [f'D,{table},"{time}",{",".join(map(str, rest))}' for time, *rest in readings]
    header = f"I,{table},SETTLEMENTDATE,{columns}"
    return "\r\n".join(["C,NEMP.WORLD,REPORT,AEMO", header, *rows, 'C,"END OF REPORT",9', ""])


TIMES = ["2031/03/31 23:55:00", "2031/04/01 00:00:00", "2031/04/01 00:05:00"]
READINGS = [
    (time, name, mw + step)
    for step, time in enumerate(TIMES)
    for name, mw in (("ALDER", 100), ("OTHER1", 7), ("BIRCH", 50.5))
]


def channel(nmi, suffix, days, measure="kWh", minutes=30, configuration=None):
    """NEM12's records for a channel, from each date's readings and what follows them."""
    lines = [f"200,{nmi},{configuration or suffix},1,{suffix},N1,M1,{measure},{minutes},"]
    for date, readings, *rest in days:
        values = readings if isinstance(readings, list) else [readings] * (1440 // minutes)
        lines.append(f"300,{date},{','.join(map(str, values))},{rest[0] if rest else 'A,,,,'}")
    return "\n".join(lines)


def nem12(*channels):
    return "\n".join(["100,NEM12,203103020400,MDP,RETAILER", *channels, "900", ""])


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def written(folder, name, content):
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def metered(folder, *contents, names=("ALDER", "BIRCH")):
    """A study of these units, with files of these contents added."""
    rows = [["Unit", "Pmin", "Pmax"], *([name, -50, 300] for name in names)]
    added = [written(folder, f"file{at}.csv", content) for at, content in enumerate(contents)]
    return read_study(save_text(folder / "units.csv", rows), extra_files=added)


def refusal(read, *arguments, **options):
    with pytest.raises(LossFactorError) as raised:
        read(*arguments, **options)
    return raised.value.problems[0]


def replaced(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text
