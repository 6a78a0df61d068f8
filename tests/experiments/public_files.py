"""A made-up folder of public data, in the publishers' layouts."""

import csv
import zipfile
from datetime import date, timedelta

import numpy as np


def write(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def dates(first, days):
    return [first + timedelta(day) for day in range(days)]


def temperature(day):
    return round(
        48 - 22 * np.cos(2 * np.pi * (day.toordinal() % 365.25) / 365.25) + 9 * np.sin(day.toordinal())
    )


def price(day):
    return 130 - temperature(day)


def smd(path, days):
    """Real time is $8 above the day-ahead price in odd hours, and $2 below it in even ones."""
    header = ["Date", "Hr_End", "RT_Demand", "DA_LMP", "RT_LMP", "Dry_Bulb", "System_Load"]
    rows = []
    for day in days:
        cold = temperature(day)
        for hour in range(1, 25):
            load, later = 16000 - 60 * cold + 50 * hour, 8 if hour % 2 else -2
            swing = round(5 * np.sin(hour / 4 + day.toordinal()), 1)
            rows.append([day, hour, load, price(day), price(day) + later, cold + swing, load])
    return write(path, [header, *rows])


def spot(path, days, level):
    rows = [[day, round(level * (1 + 0.1 * np.sin(day.toordinal() / 9)), 3)] for day in days]
    return write(path, [["Date", "Price"], *rows])


def fuel_mix(path, day, oil_mw):
    rows = [
        [f"{day:%m/%d/%Y}", f"{hour:02}:10:00", fuel, mw]
        for hour in range(24)
        for fuel, mw in (("Oil", oil_mw), ("Wind", 100))
    ]
    return write(path, [["Date", "Time", "Fuel Category", "Gen Mw"], *rows])


def ercot(folder, first=date(2016, 1, 4), days=3):
    """40,000 MW: half gas, a quarter coal, 15% wind and 10% nuclear. Energy is $20 and RRS $7."""
    hours = [(f"{day:%m/%d/%Y}", f"{hour:02}:00") for day in dates(first, days) for hour in range(1, 25)]
    write(folder / "load.csv", [["Hour Ending", "ERCOT"], *([f"{day} {hour}", 40000] for day, hour in hours)])
    quarters = [f"{minutes // 60}:{minutes % 60:02}" for minutes in range(15, 1441, 15)]
    mw = {"Gas": 4000, "Gas-CC": 16000, "Coal": 10000, "Wind": 6000, "Nuclear": 4000, "Sun": 0}
    mix = [
        [f"{day:%m/%d/%Y}", fuel, *[each / 4] * 96] for day in dates(first, days) for fuel, each in mw.items()
    ]
    write(folder / "mix.csv", [["Date", "Fuel", *quarters], *mix])
    time = ["Delivery Date", "Hour Ending"]
    hubs = [
        [*time, "Settlement Point", "Settlement Point Price"],
        *([*each, "HB_HUBAVG", 20] for each in hours),
    ]
    with zipfile.ZipFile(folder / "hubs.zip", "w") as archive:
        archive.writestr("hubs.csv", "\n".join(",".join(map(str, row)) for row in hubs))
    write(folder / "reserves.csv", [[*time, "RRS"], *([*each, 7] for each in hours)])
    spot(folder / "henry.csv", dates(first, days), 2.5)
