"""Search a plan for ray-traced Munich, and draw its coverage into the file that is named."""

import sys

from matplotlib.figure import Figure

from uav_corridor_benchmarks import Task, search
from uav_corridor_benchmarks.planner.report.coverage import draw_coverage
from uav_corridor_benchmarks.planner.report.survey import corridor_profiles
from uav_corridor_env.towns import traced_city

munich = traced_city("munich")
plan = search(Task("munich", scenario=munich, objective="log-rate", uav_weight=0.2))

sides = {"Every cell at −12°": munich.baseline, "Tuned for the ground and two routes": plan}
profiles = corridor_profiles(munich, list(sides.values()))
figure = Figure((12.5, 4.2), layout="constrained")
for i, (title, configuration) in enumerate(sides.items()):
    draw_coverage(figure.add_subplot(1, 2, i + 1, title=title), munich, configuration, profiles[i])
figure.savefig(sys.argv[1], dpi=120)
