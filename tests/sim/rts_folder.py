"""A made-up system in the RTS-GMLC format, small enough to clear by hand."""

from pathlib import Path

GENERATORS = """\
GEN UID,Bus ID,Unit Type,Category,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,\
Start Heat Cold MBTU,FOR,MTTR Hr,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,\
HR_incr_1,HR_incr_2,VOM,Inertia MJ/MW,Damping Ratio
North_Coal,7,STEAM,Coal,Coal,100,20,4,2.5,5,500,0.4,48,2,0.2,0.6,1,15000,8000,9000,1,4,0
South_Gas,8,CT,Gas CT,NG,200,0,1,1,10,0,0,0,5,0,1,NA,10000,10000,NA,0,3,0
South_Wind,8,WIND,Wind,Wind,80,0,0,0,80,0,0,0,0,0,0,0,0,0,0,0,0,0
North_Roof,7,RTPV,Solar RTPV,Solar,20,0,0,0,20,0,0,0,0,0,0,0,0,0,0,0,0,0
North_Condenser,7,SYNC_COND,Sync_Cond,Sync_Cond,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
South_Battery,8,STORAGE,Storage,Storage,10,0,0,0,10,0,0,0,0,0,0,0,0,0,0,0,0,0
"""
RESERVES = """\
Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,Eligible Device SubCategories,Direction
North_Spin,600,99,1,"(Coal,Gas CT)",Up
Both_Down,"1,200",4,"(1,2)","(Coal,Wind)",Down
"""
POINTERS = """\
Simulation,Category,Object,Parameter,Scaling Factor,Data File
DAY_AHEAD,Generator,South_Wind,PMax MW,80,../series/PLANT/output.csv
DAY_AHEAD,Generator,North_Roof,PMax MW,20,../series/PLANT/output.csv
DAY_AHEAD,Generator,North_Roof,PMin MW,20,../series/PLANT/output.csv
DAY_AHEAD,Area,1,MW Load,500,../series/load.csv
DAY_AHEAD,Area,2,MW Load,500,..\\series\\load.csv
DAY_AHEAD,Reserve,North_Spin,Requirement,1,../series/spin.csv
REAL_TIME,Reserve,North_Spin,Requirement,1,../series/absent.csv
"""
DAYS = (1, 2, 3)


def write_rts(folder: Path) -> Path:
    """From 2031-03-01. Load is 170 MW, wind 30 MW and then 10 more each day, and the roof 10 MW from noon."""

    def hourly(names, values):
        rows = [f"2031,3,{day},{hour + 1},{values(day, hour)}" for day in DAYS for hour in range(24)]
        return "\n".join([f"Year,Month,Day,Period,{names}", *rows])

    across = ",".join(str(hour + 1) for hour in range(24))
    files = {
        "SourceData/gen.csv": GENERATORS,
        "SourceData/reserves.csv": RESERVES,
        "SourceData/timeseries_pointers.csv": POINTERS,
        "SourceData/bus.csv": "Bus ID,Area\n7,1\n8.0,2\n",
        "SourceData/simulation_objects.csv": "Simulation_Parameters,DAY_AHEAD\n"
        "Look_Ahead_Resolution,7200\nLook_Ahead_Periods_per_Step,3\n",
        "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,position\nSouth_Battery,Cells,0.04,head\n",
        "series/load.csv": hourly("1,2", lambda day, hour: "100,70"),
        "series/Plant/output.csv": hourly(
            "South_Wind,North_Roof", lambda day, hour: f"{20 + 10 * day},{10 * (hour >= 12)}"
        ),
        "series/spin.csv": "\n".join(
            [f"Year,Month,Day,{across}", *(f"2031,3,{day}" + f",{5 * day}" * 24 for day in DAYS)]
        ),
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder
