"""A stand-in for the parts of `inro.modeller` that the Modeller tool uses."""

from contextlib import nullcontext
from functools import partial
from html import escape as html_escape
from pathlib import Path
from types import SimpleNamespace as Thing

escape = partial(html_escape, quote=False)  # A message is text, whereas add_html takes markup.


class _Page:
    def __init__(self, tool, title, description, branding_text):
        self.tool, self.parts = tool, []
        self.add_html = self.parts.append

    def add_text_box(self, name, *kind, **looks):
        self.parts.append(f"{name}={getattr(self.tool, name)}")

    add_select_file = add_text_box

    def render(self):
        return " ".join(self.parts)


class _Element(Thing):
    def __getitem__(self, field):
        return 2.0


def modeller_on(database):
    def lines():
        for name, rows in database.segments.groupby("line", sort=False):
            ends = [
                *zip(rows["inode"], rows["jnode"], rows["volume"], rows["boardings"], rows["minutes"], strict=True),
                (rows["jnode"].iloc[-1], 0, 0, 0, 0),
            ]
            segments = [
                _Element(
                    i_node=node(i), j_node=j and node(j) or None, transit_volume=v, transit_boardings=b, transit_time=t
                )
                for i, j, v, b, t in ends
            ]
            yield _Element(id=name, segments=lambda hidden, segments=segments: segments)

    def node(number):
        return Thing(number=number, initial_boardings=0.0, final_alightings=0.0)

    def exporting(name):
        return lambda export_file, scenario=None, export_format=None, include_first_hidden_data=None: database.export(
            name, export_file
        )

    def export_matrices(matrices, export_file, scenario, export_format, skip_default_values, full_matrix_line_format):
        with Path(export_file).open("a") as out:
            out.write(database.punched(matrices[0].id))

    def assign_congested(transit_assignment_spec, congestion_function, stopping_criteria, scenario):
        database.assign(transit_assignment_spec["demand"])

    tools = {
        "data.network.mode.export_modes": exporting("modes.201"),
        "data.network.transit.export_vehicles": exporting("vehicles.202"),
        "data.function.export_functions": exporting("functions.411"),
        "data.network.base.export_base_network": exporting("base.211"),
        "data.network.transit.export_transit_lines": exporting("transit.221"),
        "data.matrix.export_matrices": export_matrices,
        "data.matrix.matrix_transaction": lambda transaction_file, throw_on_error, scenario: database.read_matrices(
            Path(transaction_file).read_text()
        ),
        "transit_assignment.standard_transit_assignment": lambda specification, scenario: database.assign(
            specification["demand"]
        ),
        "transit_assignment.congested_transit_assignment": assign_congested,
        "prompt.run_macro": lambda macro_name, macro_arguments, scenario: database.assign(macro_arguments),
    }
    bank = Thing(matrix=lambda name: Thing(id=name) if name in database.matrices else None)
    fields = [Thing(name="#fare", type="TRANSIT_LINE"), Thing(name="#toll", type="TRANSIT_SEGMENT")]
    scenario = Thing(
        emmebank=bank,
        extra_attributes=list,
        network_fields=lambda: fields,
        get_network=lambda: Thing(transit_lines=lines),
    )
    return Thing(
        Modeller=lambda: Thing(scenario=scenario, tool=lambda namespace: tools[namespace.removeprefix("inro.emme.")]),
        Tool=lambda: object,
        Attribute=lambda kind: None,
        ToolPageBuilder=_Page,
        PageBuilder=Thing(format_info=escape, format_exception=lambda error, trace: escape(str(error))),
        logbook_trace=nullcontext,
    )
