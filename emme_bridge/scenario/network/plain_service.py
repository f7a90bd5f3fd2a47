"""Lines, segments and walks that have their minutes already, as plain tables and feeds do."""

from dataclasses import dataclass

import pandas as pd

from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.model import Network, Service
from emme_bridge.scenario.network.service_rules import active_modes, check_modes_singled_out, running_headways
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import NetworkForm
from formats.arrays import Floats
from formats.errors import InputError, Notes

WALK = "walk"  # the mode of a walk that states none


@dataclass(frozen=True)
class PlainService:
    """What was read, from which the service is worked out under any settings."""

    lines: pd.DataFrame
    segments: pd.DataFrame
    walks: pd.DataFrame
    attributes: Attributes
    notes: Notes

    @property
    def walk_modes(self) -> list[str]:
        return list(self.walks["mode"].unique())

    @property
    def modes(self) -> list[str]:
        return list(dict.fromkeys([*self.lines["mode"].unique(), *self.walk_modes]))

    def network(self, form: NetworkForm, nodes: pd.DataFrame) -> Network:
        return Network(
            form=form,
            segments=self.segments,
            lines=self.lines,
            nodes=nodes,
            service=self.service,
            modes=self.modes,
            walk_modes=self.walk_modes,
            has_attribute=lambda name: self._has_own(self.segments, name) or bool(self.attributes.tables_with(name)),
            is_node_attribute=self.attributes.is_of_nodes,
            texts_of=self.attributes.texts,
        )

    def service(self, settings: AssignmentSettings) -> Service:
        modes = active_modes(settings, self.modes, unless_one_is_named=set(self.walk_modes) - set(self.lines["mode"]))
        headway = self._values(self.lines, "headway", settings.headway, "[assignment] headway")
        headway = running_headways(self.lines, headway, modes=modes, settings=settings, notes=self.notes)
        minutes = self._values(self.segments, "minutes", settings.segment_minutes, "[assignment] segment_minutes")
        walks = self.walks[self.walks["mode"].isin(modes)].copy()
        for mode in walks["mode"].unique():
            own = walks["mode"] == mode
            walks.loc[own, "minutes"] = self._values(walks[own], "minutes", *settings.walk_minutes_of(mode))
        in_use = {*self.lines["mode"][headway > 0], *walks["mode"]}
        check_modes_singled_out(
            settings, known=self.modes, walk_modes=self.walk_modes, running=in_use, notes=self.notes
        )
        return Service(minutes=minutes, headway=headway, walks=walks, value_of=self._value_of)

    def _values(self, items: pd.DataFrame, column: str, attribute: str | None, setting: str) -> Floats:
        """The table's own column, unless the setting names an attribute to take its place."""
        values = self._value_of(items, attribute, setting) if attribute else items[column].to_numpy()
        if not (values >= 0).all():
            raise InputError(f"{setting}: {attribute} is missing or negative for some rows. Fill it in.")
        return values

    def _value_of(self, items: pd.DataFrame, name: str, setting: str) -> Floats:
        if self._has_own(items, name):
            return items[name].to_numpy(float)
        return self.attributes.values(items, name, setting)

    @staticmethod
    def _has_own(items: pd.DataFrame, name: str) -> bool:
        return name == "length" and name in items
