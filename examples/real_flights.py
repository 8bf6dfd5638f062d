"""Run `calibrate` on the public Malaysian flights, unedited. See docs/measurements.md.

python examples/real_flights.py FOLDER heights   # every fifth height is held out
python examples/real_flights.py FOLDER blocks    # blocks of 200 m are
python examples/real_flights.py FOLDER 70        # all but the flight at 70 m are
"""

import json
import re
import subprocess
import sys
from pathlib import Path

# The place and the azimuths are solved back from the authors' distances and angles. The mast's
# height, the tilt and the carrier are guesses.
CELLS = """site,pci,lat,lon,height_m,azimuth_deg,downtilt_deg
A,109,2.922147,101.775464,30,167,6
A,110,2.922147,101.775464,30,226,6
A,173,2.922147,101.775464,30,297,6
"""
NETWORK = """[layout]
cells = "cells.csv"

[radio]
carrier_ghz = 2.6
"""

if len(sys.argv) < 3 or not re.fullmatch(r"heights|blocks|\d+", sys.argv[2]):
    sys.exit(f"Give the folder of the flights, and what to hold out.\n\n{__doc__}")
folder, split = Path(sys.argv[1]).resolve(), sys.argv[2]
# A flight's height is only in its file's name, as in 70m.csv.
names = ((re.search(r"(\d+)m", path.name), path) for path in folder.glob("*.csv"))
flights = sorted((int(found[1]), path) for found, path in names if found)
if not flights:
    sys.exit(f"{folder} has no flight such as 70m.csv: give the folder that holds the logs.")
if split == "blocks":
    checked = []
elif split == "heights":
    checked = flights[2::5]
else:
    checked = [flight for flight in flights if flight[0] != int(split)]

out = Path("out", f"real-flights-{split}")
out.mkdir(parents=True, exist_ok=True)
sections = [
    f"[[measurements]]\nflight = {json.dumps(str(path))}\nheight_m = {height_m}\n"
    for height_m, path in flights
    if (height_m, path) not in checked
]
(out / "cells.csv").write_text(CELLS, encoding="utf-8")
(out / "scenario.toml").write_text("\n".join([NETWORK, *sections]), encoding="utf-8")

words = ["calibrate", f"--scenario={out / 'scenario.toml'}", *sys.argv[3:]]
for height_m, path in checked:
    words += [f"--check={path}", f"--height-m={height_m}"]
sys.exit(subprocess.call([sys.executable, "-m", "uav_corridor_benchmarks", *words]))
