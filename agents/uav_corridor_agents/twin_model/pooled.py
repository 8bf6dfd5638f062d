"""Users who each live in another possible truth: a mean over them is one over the truths."""

import numpy as np

from uav_corridor_agents.search.link_editor import Floats, LinkEditor
from uav_corridor_agents.search.plan_model import Indices
from uav_corridor_agents.search.weighted_users import WeightedUsers
from uav_corridor_agents.twin_model.ground import built_up, roughen
from uav_corridor_agents.twin_model.links import Errors, Links
from uav_corridor_agents.twin_model.radio import RadioTruths, write_links
from uav_corridor_env import Uncertainty


def draw_truths(
    users: WeightedUsers, rng: np.random.Generator, radio: RadioTruths | None = None
) -> Floats:
    """Give each user errors of aim, and echoes or a city's streets. Gives its `echo_db` [user].

    With `radio`, each UAV has the links of one of its truths, and the cells have their mean aim.
    """
    scenario, editor = users.scenario, LinkEditor(users)
    doubt, in_air = scenario.uncertainty or Uncertainty(), users.in_air.reshape(users.drops, -1)
    echo_db = rng.uniform(*doubt.echo_db, in_air.shape).astype(np.float32)
    if radio:
        truth = rng.integers(radio.count, size=in_air.shape)
        echo_db = radio.draws["echo_db"][truth, 0]
        aims = (radio.draws[k].mean(axis=0) for k in ("azimuth_deg", "tilt_deg", "gain_db"))
        editor.set_cell_errors(*(np.tile(each, (users.drops, 1)) for each in aims))
    if not editor.has_paths:  # gain maps have them already
        return np.zeros(in_air.size, np.float32)
    last = slice(users.drops - int(in_air.any(axis=1).sum()), None)  # the UAVs are sorted there
    places_m = users.places_m()[last, None]
    editor.add_echoes(len(places_m))
    bases = radio.bases(places_m.reshape(-1, 3)) if radio else {}
    for mast, cells in enumerate(editor.masts):
        roughen(editor, mast, built_up(echo_db) * ~in_air, rng)
        bearing_deg, elevation_deg, loss_db = editor.path(mast)
        azimuth, tilt = rng.standard_normal((2, *in_air.shape), np.float32)
        bearing_deg += doubt.azimuth_error_deg * azimuth
        elevation_deg += doubt.tilt_error_deg * tilt
        links = Links(scenario, cells[:, None], places_m)
        mirror, diffuse = rng.standard_normal((2, len(places_m), len(cells), in_air.shape[1]))
        errors = Errors(0, mirror, diffuse, 0 * diffuse, 0, 0, echo_db[last, None], 0, 0, 0)
        if radio:
            errors = _each_users(radio.errors(cells, places_m.reshape(-1, 3), bases), truth[last])
            direct = links.bearing_deg, links.elevation_deg, -links.paths_db(errors)[0]
            for kept, own in zip((bearing_deg, elevation_deg, loss_db), direct, strict=True):
                np.copyto(kept[last], own[:, 0], where=in_air[last])
        editor.set_path(mast, bearing_deg, elevation_deg, loss_db, echo=False)
        write_links(editor, mast, links, errors, direct=False)
    return echo_db.ravel()


def _each_users(errors: Errors, truth: Indices) -> Errors:
    """From [truth, cell, user] to [drop, cell, user], where `truth` is [drop, user]."""
    users = np.arange(truth.size).reshape(truth.shape)
    every = (np.broadcast_to(each, (*each.shape[:2], truth.size)) for each in errors)
    return Errors(*(each[truth, :, users].swapaxes(1, 2) for each in every))
