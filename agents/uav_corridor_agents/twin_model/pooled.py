"""Users who each live in another possible truth: a mean over them is one over the truths."""

import numpy as np

from uav_corridor_agents.search.link_editor import Floats, LinkEditor
from uav_corridor_agents.search.weighted_users import WeightedUsers
from uav_corridor_agents.twin_model.ground import built_up, roughen
from uav_corridor_agents.twin_model.links import Errors, Links
from uav_corridor_agents.twin_model.radio import write_links
from uav_corridor_env import Uncertainty


def draw_truths(users: WeightedUsers, rng: np.random.Generator) -> Floats:
    """Give each user errors of aim, and echoes or a city's streets. Gives its `echo_db` [user]."""
    scenario, editor = users.scenario, LinkEditor(users)
    doubt, in_air = scenario.uncertainty or Uncertainty(), users.in_air.reshape(users.drops, -1)
    echo_db = rng.uniform(*doubt.echo_db, in_air.shape).astype(np.float32)
    if not editor.has_paths:  # gain maps have them already
        return np.zeros(in_air.size, np.float32)
    last = slice(users.drops - int(in_air.any(axis=1).sum()), None)  # the UAVs are sorted there
    places_m = users.places_m()[last, None]
    editor.add_echoes(len(places_m))
    for mast, cells in enumerate(editor.masts):
        roughen(editor, mast, built_up(echo_db) * ~in_air, rng)
        bearing_deg, elevation_deg, loss_db = editor.path(mast)
        azimuth, tilt = rng.standard_normal((2, *in_air.shape), np.float32)
        bearing_deg += doubt.azimuth_error_deg * azimuth
        editor.set_path(
            mast, bearing_deg, elevation_deg + doubt.tilt_error_deg * tilt, loss_db, False
        )
        mirror, diffuse = rng.standard_normal((2, len(places_m), len(cells), in_air.shape[1]))
        errors = Errors(0, mirror, diffuse, 0 * diffuse, 0, 0, echo_db[last, None], 0, 0, 0)
        write_links(editor, mast, Links(scenario, cells[:, None], places_m), errors, direct=False)
    return echo_db.ravel()
