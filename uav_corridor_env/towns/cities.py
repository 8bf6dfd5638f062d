"""Three ray-traced cities: made-up sites on real roofs. maps/LICENSE.md has the data's credit."""

from dataclasses import dataclass
from pathlib import Path

from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.antenna import Antenna
from uav_corridor_env.scenario.corridors import Route
from uav_corridor_env.scenario.layout import Cell, Layout
from uav_corridor_env.scenario.map_warnings import CITY_ANTENNA

HEIGHTS_M = (60.0, 90.0, 120.0)


@dataclass(frozen=True)
class City:
    """`scene` is Sionna RT's name for the buildings, whose coordinates these are."""

    name: str
    scene: str
    layout: Layout
    corridors: tuple[Route, ...]
    antenna: Antenna

    @property
    def maps_path(self) -> Path:
        return Path(__file__).with_name("maps") / f"{self.name}.npz"

    @property
    def network(self) -> Scenario:
        """The cells and routes that are traced, without the maps."""
        return Scenario(layout=self.layout, antenna=self.antenna, corridors=self.corridors)


def _city(
    name: str,
    scene: str,
    margin_m: float,
    sites: list[tuple[float, float, float, tuple[float, ...]]],
    routes: dict[str, tuple[float, list[tuple[float, float]]]],
) -> City:
    """A site is (x_m, y_m, height_m, azimuths_deg), and a route (height_m, waypoints_m)."""
    cells = tuple(
        Cell(site=site, name=f"{site}{i}", x_m=x, y_m=y, height_m=height, azimuth_deg=azimuth)
        for site, (x, y, height, azimuths) in zip("ABCDEFG", sites, strict=True)
        for i, azimuth in enumerate(azimuths, 1)
    )
    corridors = tuple(
        Route(name=route, waypoints_m=tuple((x, y, height) for x, y in waypoints))
        for route, (height, waypoints) in routes.items()
    )
    return City(name, scene, Layout(cells=cells, margin_m=margin_m), corridors, CITY_ANTENNA)


# Each antenna is 5 to 6 m above its roof.
CITIES = {
    city.name: city
    for city in (
        _city(
            "munich",
            "munich",
            margin_m=150,
            sites=[
                (-102, -63, 28, (60, 210, 330)),
                (-492, 175, 22, (105, 225, 345)),
                (-136, 283, 22, (55, 180, 290)),
                (294, 243, 25, (120, 235, 335)),
                (370, -105, 27, (30, 120, 265)),
                (-24, -279, 28, (70, 210, 330)),
                (-414, -207, 25, (30, 180, 280)),
            ],
            routes={
                "west to east": (90, [(-620, 40), (-250, -90), (130, -90), (500, -230)]),
                "south to north": (120, [(-260, -440), (40, 20), (120, 400)]),
            },
        ),
        _city(
            "florence",
            "florence",
            margin_m=100,
            sites=[
                (-9, 100, 25, (35, 150, 280)),
                (-275, 304, 25, (0, 100, 230)),
                (135, 356, 22, (10, 145, 245)),
                (339, 68, 23, (90, 210, 340)),
                (199, -270, 26, (70, 190, 305)),
                (-61, -320, 22, (10, 165, 290)),
                (-281, -64, 26, (35, 135, 285)),
            ],
            routes={
                "west to east": (90, [(-350, -190), (100, -160), (400, -60)]),
                "south to north": (120, [(-150, -420), (-120, 120), (50, 430)]),
            },
        ),
        _city(
            "paris",
            "etoile",
            margin_m=70,
            sites=[
                (81, 22, 32, (95, 235, 325)),
                (-303, 202, 28, (125, 245, 355)),
                (-23, 196, 28, (15, 130, 225)),
                (239, 190, 32, (85, 215, 350)),
                (293, -114, 36, (70, 200, 350)),
                (-5, -218, 29, (45, 175, 305)),
                (-273, -128, 30, (110, 230, 355)),
            ],
            routes={
                "west to east": (90, [(-360, 150), (-127, 38), (340, -190)]),
                "south to north": (120, [(-150, -260), (150, 60), (170, 250)]),
            },
        ),
    )
}
