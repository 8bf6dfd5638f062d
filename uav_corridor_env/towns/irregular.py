"""The scenario of the `irregular` task. It is made up, and describes no real network."""

from uav_corridor_env.scenario import Cell, Layout, Route, Scenario

# x_m, y_m, height_m, azimuths_deg
_SITES = (
    (0, 0, 35, (20, 110, 200, 290)),
    (310, 140, 22, (70, 190, 320)),
    (-260, 290, 28, (0, 130, 250)),
    (-380, -170, 20, (40, 170, 280)),
    (150, -390, 30, (90, 210, 340)),
    (720, -120, 25, (50, 160, 270)),
    (560, 590, 40, (30, 150, 260)),
    (40, 730, 18, (100, 240)),
    (-820, 420, 32, (80, 200, 330)),
    (-930, -360, 25, (60, 300)),
    (-330, -820, 45, (10, 120, 230)),
    (690, -760, 24, (315,)),
    (1280, 330, 30, (0, 120, 240)),
    (-420, 1130, 30, (60, 180, 300)),
)
_FIXED_SITES = (12, 13)  # the neighbours'


def irregular_town() -> Scenario:
    cells = tuple(
        Cell(
            site=str(site),
            x_m=x_m,
            y_m=y_m,
            height_m=height_m,
            azimuth_deg=azimuth_deg,
            fixed=site in _FIXED_SITES,
        )
        for site, (x_m, y_m, height_m, azimuths_deg) in enumerate(_SITES)
        for azimuth_deg in azimuths_deg
    )
    across = ((-950, -100, 70), (-350, 80, 110), (250, 420, 110), (900, 300, 90))
    southern = ((-600, -650, 140), (300, -600, 140), (550, -50, 100))
    return Scenario(
        layout=Layout(cells=cells),
        corridors=(
            Route(waypoints_m=across, width_m=50, uavs=80),
            Route(waypoints_m=southern, width_m=30, uavs=60),
        ),
    )
