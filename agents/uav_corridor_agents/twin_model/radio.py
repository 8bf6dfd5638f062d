"""Possible truths of the radio: drawn from the uncertainty, and narrowed by the logs."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from uav_corridor_agents.search.link_editor import Floats, LinkEditor
from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_agents.twin_model.fields import STRETCH, Field, features
from uav_corridor_agents.twin_model.links import Errors, Links, ratio
from uav_corridor_agents.twin_model.readings import Boxes, in_boxes, rows_of
from uav_corridor_agents.twin_model.sampler import FIELDS, PER_CELL, Sampler, errors_of, priors_of
from uav_corridor_env import Scenario, Uncertainty
from uav_corridor_env.scenario.observations import Observation

_ECHOES_LONG_SHARE = 0.75  # of their variance, as traced; shadowing has the short length alone
_NEAREST_BOXES = 4


class RadioTruths:
    """`draws` has each parameter of `sampler.priors_of`, as [truth, 1] or [truth, cell]."""

    def __init__(self, scenario: Scenario, observations: Sequence[Observation], count: int) -> None:
        self.scenario, self.count = scenario, count
        self.priors = priors_of(scenario.uncertainty or Uncertainty())
        self._site = np.unique([cell.site for cell in scenario.cells], return_inverse=True)[1]
        self.logs: list[Boxes] = []
        self.box_m = 0.0
        bs, place, places_m = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 3))
        self._flown = [i for i, o in enumerate(observations) if o.flight and o.flight.bs.max() >= 0]
        if self._flown:
            rows, self.logs, self.box_m = rows_of(scenario, [observations[i] for i in self._flown])
            if rows.heard.any():
                bs, (place, places_m) = rows.bs, in_boxes(rows.places_m, self.box_m)
        of_cells = Field(bs, place, places_m, _ECHOES_LONG_SHARE)
        of_sites = [Field(self._site[bs], place, places_m, s) for s in (0, _ECHOES_LONG_SHARE)]
        self._fields = dict(zip(FIELDS, (*of_sites, of_cells, of_cells), strict=True))
        self.rows_per_cell = np.bincount(bs, minlength=scenario.n_bs)
        if len(bs):
            sampler = Sampler(scenario, rows, self._fields, self.priors)
            self.draws, self.height_m = sampler.run(count), sampler.height_m
        else:
            rng, self.height_m, self.logs = np.random.default_rng(0), 0.0, []
            self.draws = {name: np.zeros((count, 0), np.float32) for name in FIELDS}
            for name, prior in self.priors.items():
                self.draws[name] = prior.draw(rng, count, scenario.n_bs if name in PER_CELL else 1)

    def bases(self, places_m: Array) -> dict[float, Floats]:
        return {share: features(places_m, share) for share in (0, _ECHOES_LONG_SHARE)}

    def errors(self, cells: Indices, places_m: Array, bases: dict[float, Floats]) -> Errors:
        """[truth, cell, place], for cells of one site."""
        site, draws, found = int(self._site[cells[0]]), self.draws, {}

        def drawn(names: Sequence[str], owner: int) -> list[Floats]:
            field, seeds = self._fields[names[0]], [(FIELDS.index(k), owner) for k in names]
            at_nodes = [draws[name] for name in names]
            return field.draws(owner, places_m, bases[field.long_share], at_nodes, seeds)

        for name in FIELDS[:2]:
            found[name] = drawn([name], site)[0][:, None]
        own = np.array([drawn(FIELDS[2:], bs) for bs in cells.tolist()])
        found |= dict(zip(FIELDS[2:], own.transpose(1, 2, 0, 3), strict=True))
        state = {name: draws[name][..., None] for name in self.priors}
        return errors_of(state, found, state["gain_db"][:, cells])

    def levels_dbm(self, bs: int, places_m: Array, tilt_deg: float, power_dbm: float) -> Floats:
        """[truth, place]: what the logs' modem would read, without its noise."""
        cells, draws = np.array([bs]), self.draws
        links = Links(self.scenario, cells, places_m)
        aim = tilt_deg + draws["tilt_deg"][:, cells, None], draws["azimuth_deg"][:, cells, None]
        errors = self.errors(cells, places_m, self.bases(places_m))
        offset_db = draws["offset_db"] + draws["log_offset_db"].mean(axis=1, keepdims=True)
        offset_db = offset_db + draws["db_per_100_m"] * (places_m[:, 2] - self.height_m) / 100
        return np.asarray(
            links.level_db(errors, links.antennas(*aim))[:, 0] + offset_db + power_dbm
        )

    def log_offset_db(self, observation: int, rng: np.random.Generator) -> Floats:
        """[truth]: what one log reads above `levels_dbm`. Any other number is that of a new log."""
        own_db = self.draws["log_offset_db"] - self.draws["log_offset_db"].mean(1, keepdims=True)
        logs = own_db.shape[1]
        if observation in self._flown[:logs]:
            return np.asarray(own_db[:, self._flown.index(observation)])
        # The prior's spread counts as one more log.
        variance = ((own_db**2).sum(axis=1) + self.priors["log_offset_db"].deviation ** 2) / logs
        return np.asarray(rng.normal(0, np.sqrt(variance * (1 + 1 / logs))), np.float32)

    def near_logs(self, places_m: Array, values: Sequence[Array]) -> Array:
        """[place]: a mean over the nearest boxes of `values` [log][box]."""
        boxes_m = np.concatenate([log.places_m for log in self.logs]) * STRETCH
        nearest = [*range(1, min(_NEAREST_BOXES, len(boxes_m)) + 1)]
        distance_m, near = KDTree(boxes_m).query(places_m * STRETCH, nearest)
        return np.average(np.concatenate(values)[near], 1, (distance_m + 10) ** -2)

    def misaim(self, editor: LinkEditor, truths: Indices) -> None:
        editor.set_cell_errors(
            *(self.draws[k][truths] for k in ("azimuth_deg", "tilt_deg", "gain_db"))
        )

    def fill(self, editors: Sequence[tuple[LinkEditor, Indices]], places_m: Array) -> None:
        """Make each editor's drops its truths, with the users at `places_m`."""
        bases = self.bases(places_m)
        for editor, truths in editors:
            editor.add_echoes(len(truths))
            self.misaim(editor, truths)
            if self.logs:
                foreign_mw = self.near_logs(places_m, [log.foreign_mw for log in self.logs])
                offset_db = self.draws["offset_db"] + self.draws["log_offset_db"].mean(1)[:, None]
                load = self.scenario._loads.mean()
                editor.set_background(load * foreign_mw / ratio(offset_db[truths]))
        for mast, cells in enumerate(editors[0][0].masts):
            links = Links(self.scenario, cells[:, None], places_m)
            errors = self.errors(cells, places_m, bases)
            for editor, truths in editors:
                write_links(editor, mast, links, Errors(*(each[truths] for each in errors)))


def write_links(
    editor: LinkEditor, mast: int, links: Links, e: Errors, direct: bool = True
) -> None:
    """Arrays are [drop, the mast's cell, user]. The cells' gains are left to `misaim`."""
    direct_db, mirror_db, diffuse_db = links.paths_db(e)
    common_db = e.residual_db * e.residual
    paths_db = common_db if editor.has_paths or not direct else common_db + direct_db
    editor.set_factors(editor.masts[mast], ratio(paths_db), ratio(diffuse_db + common_db))
    if editor.has_paths:
        bearing_deg, elevation_deg = links.bearing_deg[..., 0, :], links.elevation_deg[..., 0, :]
        editor.set_path(mast, bearing_deg, -elevation_deg, -mirror_db[:, 0], echo=True)
        if direct:
            editor.set_path(mast, bearing_deg, elevation_deg, -direct_db[:, 0], echo=False)
