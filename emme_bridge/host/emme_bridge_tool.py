"""A Modeller tool: adjust a transit matrix to counts with emme-bridge, in rounds with EMME's own assignment.

It has been tested against a stand-in only, not in EMME. Try it on a copy of the database.

Add this file to a toolbox, and put the counts in the scenario folder. From a script:

    tool(seed="mf1", result="mf9", specification="transit.json", rounds=3)

It needs nothing but EMME's own Python, 2.7 to 3.11, so its types are given in comments.
"""

import io
import json
import os
import re
import shutil
import subprocess
import tempfile
import traceback
from xml.sax.saxutils import escape

import inro.modeller as modeller

if False:  # For type checkers: Python 2.7 has no typing module.
    from typing import Any  # noqa: F401

FOLDER = u""  # The scenario folder.
PYTHON = u""  # The Python in which emme-bridge is installed.
TEXT = type(u"")
_DATA = "inro.emme.data."
_SPECIFICATION = "specification.json"
_FULL_DIGITS = "SCI_DATA_FORMAT"


def _tool(namespace):
    # type: (str) -> Any
    return modeller.Modeller().tool(namespace)


def _write(path, text):
    # type: (str, str) -> None
    with io.open(path, "w", encoding="utf-8") as out:
        out.write(TEXT(text))


def _export_network(scenario, folder):
    # type: (Any, str) -> None
    def to(name):
        # type: (str) -> str
        return os.path.join(folder, name)

    _tool(_DATA + "network.mode.export_modes")(export_file=to("modes.201"), scenario=scenario)
    _tool(_DATA + "network.transit.export_vehicles")(export_file=to("vehicles.202"), scenario=scenario)
    _tool(_DATA + "function.export_functions")(export_file=to("functions.411"))
    _tool(_DATA + "network.base.export_base_network")(
        export_file=to("network.211"), export_format=_FULL_DIGITS, scenario=scenario
    )
    _tool(_DATA + "network.transit.export_transit_lines")(
        export_file=to("lines.221"), include_first_hidden_data=True, scenario=scenario
    )
    names = [attribute.name for attribute in scenario.extra_attributes() if attribute.type != "TURN"]
    if names:
        export = _tool(_DATA + "extra_attribute.export_extra_attributes")
        export(
            extra_attributes=names,
            export_path=folder,
            field_separator=" ",
            export_format=_FULL_DIGITS,
            scenario=scenario,
        )


def _export_fields(scenario, specification, folder):
    # type: (Any, Any, str) -> None
    """The network fields that the specification names, such as #fare. They are not among the extra attributes."""
    named = set(re.findall(r'"(#\w+)"', json.dumps(specification)))
    if not named:
        return
    network = scenario.get_network()
    for number, field in enumerate(scenario.network_fields()):
        if field.name not in named:
            continue
        if field.type == "NODE":
            header, rows = u"inode", [(u"%d" % node.number, node) for node in network.nodes()]
        elif field.type == "LINK":
            header, rows = u"inode,jnode", [(_ends_of(link), link) for link in network.links()]
        elif field.type == "TRANSIT_LINE":
            header, rows = u"line", [(_name_of(line), line) for line in network.transit_lines()]
        elif field.type == "TRANSIT_SEGMENT":
            header, rows = u"line,inode,jnode", _segments_of(network)
        else:
            continue
        lines = [u"%s,%s" % (header, field.name)] + [u"%s,%.12g" % (key, item[field.name]) for key, item in rows]
        _write(os.path.join(folder, "field_%d.csv" % number), u"\n".join(lines) + u"\n")


def _name_of(line):
    # type: (Any) -> str
    name = line.id if isinstance(line.id, TEXT) else line.id.decode("utf-8", "replace")
    return u'"%s"' % name.replace('"', '""')


def _ends_of(link):
    # type: (Any) -> str
    """A line's last, hidden segment has no end."""
    return u"%d,%d" % (link.i_node.number, link.j_node.number if link.j_node else 0)


def _segments_of(network):
    # type: (Any) -> list[tuple[str, Any]]
    """Each with its line, inode and jnode, as a table has them."""
    lines = network.transit_lines()
    return [(_name_of(line) + u"," + _ends_of(segment), segment) for line in lines for segment in line.segments(True)]


def _export_matrix(scenario, matrix, path):
    # type: (Any, str, str) -> None
    if os.path.exists(path):
        os.remove(path)
    options = {
        "export_format": _FULL_DIGITS,
        "skip_default_values": True,
        "full_matrix_line_format": "ONE_ENTRY_PER_LINE",
    }
    export = _tool(_DATA + "matrix.export_matrices")
    export(matrices=[scenario.emmebank.matrix(matrix)], export_file=path, scenario=scenario, **options)


def _export_loads(scenario, path):
    # type: (Any, str) -> None
    """With EMME's segment times, which stand in for any function that needs auto times."""
    rows = [u"line,inode,jnode,transit_volume,transit_boardings,transit_time,inboai,fialii"]
    for keys, segment in _segments_of(scenario.get_network()):
        values = [segment.transit_volume, segment.transit_boardings, segment.transit_time]
        values += [segment.i_node.initial_boardings, segment.i_node.final_alightings]
        rows.append(keys + u"," + u",".join("%.12g" % value for value in values))
    _write(path, u"\n".join(rows) + u"\n")


def _read_specification(specification):
    # type: (Any) -> Any
    """From a dict, a JSON file or JSON text."""
    if isinstance(specification, dict):
        return specification
    if not specification.lstrip().startswith("{"):
        with io.open(specification, encoding="utf-8-sig") as source:
            specification = source.read()
    return json.loads(specification)


def _assign(scenario, matrix, specification, macro):
    # type: (Any, str, Any, Any) -> None
    if macro:
        _tool("inro.emme.prompt.run_macro")(macro_name=macro, macro_arguments=matrix, scenario=scenario)
    elif "transit_assignment_spec" in specification:
        _assign_congested(scenario, matrix, specification)
    else:
        kind = "extended" if specification.get("type") == "EXTENDED_TRANSIT_ASSIGNMENT" else "standard"
        _tool("inro.emme.transit_assignment.%s_transit_assignment" % kind)(
            dict(specification, demand=matrix), scenario=scenario
        )


def _assign_congested(scenario, matrix, wrapper):
    # type: (Any, str, Any) -> None
    """The `wrapper` holds the arguments of Modeller's congested or capacitated assignment, under their own names."""
    given = wrapper["transit_assignment_spec"]
    classes = given if isinstance(given, list) else [given]
    if len(classes) != 1 or not wrapper.get("congestion_function") or not wrapper.get("stopping_criteria"):
        raise ValueError("Give one transit_assignment_spec, with a congestion_function and stopping_criteria.")
    kind = "capacitated" if "segment" in wrapper["congestion_function"] else "congested"
    _tool("inro.emme.transit_assignment.%s_transit_assignment" % kind)(
        dict(classes[0], demand=matrix),
        congestion_function=wrapper["congestion_function"],
        stopping_criteria=wrapper["stopping_criteria"],
        scenario=scenario,
    )


def _ascii(text, errors="backslashreplace"):
    # type: (str, str) -> str
    """Python 2 can neither print nor raise other letters."""
    return text.encode("ascii", errors).decode("ascii")


def _as_bytes(word):
    # type: (Any) -> Any
    """Python 2 passes only bytes to a process."""
    if not isinstance(word, TEXT):
        return word
    page = "mbcs" if os.name == "nt" else "utf-8"
    if word.encode(page).decode(page) != word:
        raise RuntimeError("%s has letters that this EMME's Python cannot pass on. Use another folder." % _ascii(word))
    return word.encode(page)


def _adjust(python, folder, exchange, result):
    # type: (str, str, str, str) -> str
    """Runs emme-bridge apart from EMME's own Python (-E ignores its variables), and returns what it said."""
    command = [
        python,
        "-E",
        "-P",
        "-X",
        "utf8",
        "-m",
        "emme_bridge",
        "adjust",
        folder,
        "--exchange",
        exchange,
        "--output-matrix",
        result,
    ]
    if os.path.exists(os.path.join(exchange, _SPECIFICATION)):
        command += ["--specification", os.path.join(exchange, _SPECIFICATION)]
    if str is bytes:
        command = [_as_bytes(word) for word in command]
    try:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except OSError as error:
        raise RuntimeError("emme-bridge cannot be started (%s). Correct PYTHON at the top of this tool." % error)
    said = process.communicate()[0].decode("utf-8", "replace")
    if process.returncode:
        raise RuntimeError(
            "emme-bridge stopped with exit code %d, and nothing was imported in this round.\n%s"
            % (process.returncode, _ascii(said))
        )
    return said


class AdjustTransitDemand(modeller.Tool()):  # type: ignore
    folder = modeller.Attribute(TEXT)
    seed = modeller.Attribute(TEXT)
    result = modeller.Attribute(TEXT)
    specification = modeller.Attribute(TEXT)
    macro = modeller.Attribute(TEXT)
    rounds = modeller.Attribute(int)
    tool_run_msg = ""

    def __init__(self):
        # type: () -> None
        self.folder, self.rounds = FOLDER, 3
        self.seed = self.result = self.specification = self.macro = u""

    def page(self):
        # type: () -> Any
        about = "Adjusts a matrix to the counts in a folder, in the current scenario. The seed is not changed."
        page = modeller.ToolPageBuilder(
            self, title="Adjust transit demand", description=about, branding_text="emme-bridge"
        )
        if self.tool_run_msg:
            page.add_html(self.tool_run_msg)
        page.add_select_file("folder", "directory", title="Folder with the counts")
        page.add_text_box("seed", size=8, title="Seed matrix, such as mf1")
        page.add_text_box("result", size=8, title="Result matrix, such as mf9. It is replaced.")
        page.add_select_file("specification", "file", title="Transit assignment specification (JSON)")
        page.add_select_file("macro", "file", title="Or a macro that assigns the matrix given as its first argument")
        page.add_text_box("rounds", size=3, title="Rounds")
        return page.render()

    def run(self):
        # type: () -> None
        self.tool_run_msg = ""
        try:
            said = self._run_rounds(self.seed, self.result, self.specification, self.macro, self.rounds, self.folder)
        except Exception as error:
            self.tool_run_msg = modeller.PageBuilder.format_exception(error, traceback.format_exc())
            raise
        done = modeller.PageBuilder.format_info("Done. Below are the last round's fit, warnings and folder.")
        shown = _ascii(escape(said), "xmlcharrefreplace")
        self.tool_run_msg = '%s<pre style="white-space: pre-wrap">%s</pre>' % (done, shown)

    def __call__(self, seed, result, specification=None, macro=None, rounds=3, folder=None, scenario=None, python=None):
        # type: (str, str, Any, Any, int, Any, Any, Any) -> str
        """Returns what emme-bridge said in the last round, warnings included. The result is left assigned."""
        return _ascii(self._run_rounds(seed, result, specification, macro, rounds, folder, scenario, python))

    def _run_rounds(self, seed, result, specification, macro, rounds, folder, scenario=None, python=None):
        # type: (str, str, Any, Any, int, Any, Any, Any) -> str
        scenario = scenario or modeller.Modeller().scenario
        matrix, number = scenario.emmebank.matrix(seed), re.match(r"mf0*([1-9]\d*)$", result.strip())
        if matrix is None or not matrix.id.startswith("mf"):
            raise ValueError("The seed %r is not a full matrix of this database." % seed)
        if not number or int(number.group(1)) == int(matrix.id[2:]):
            raise ValueError("The result %r must be a full matrix, by its number, and not the seed." % result)
        if bool(specification) == bool(macro) or int(rounds) < 1:
            raise ValueError("Give either a specification or a macro, and at least one round.")
        specification = _read_specification(specification) if specification else None
        exchange, assigned, result = tempfile.mkdtemp(prefix="emme-bridge-"), matrix.id, "mf" + number.group(1)
        try:
            _export_network(scenario, exchange)
            _export_matrix(scenario, matrix.id, os.path.join(exchange, "seed.311"))
            if specification:
                _write(os.path.join(exchange, _SPECIFICATION), json.dumps(specification))
                _export_fields(scenario, specification, exchange)
            for done in range(int(rounds)):
                with modeller.logbook_trace("emme-bridge, round %d" % (done + 1)):
                    _assign(scenario, assigned, specification, macro)
                    _export_loads(scenario, os.path.join(exchange, "volumes.txt"))
                    _export_matrix(scenario, assigned, os.path.join(exchange, "assigned.311"))
                    said = _adjust(python or PYTHON, folder or FOLDER, exchange, result)
                    reply = os.path.join(exchange, "reply", "result.311")
                    _tool(_DATA + "matrix.matrix_transaction")(
                        transaction_file=reply, throw_on_error=True, scenario=scenario
                    )
                    os.remove(reply)
                    assigned = result
            _assign(scenario, result, specification, macro)
        finally:
            shutil.rmtree(exchange, ignore_errors=True)
        return said
