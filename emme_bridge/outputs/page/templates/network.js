"use strict";
const network = embedded("network");
const amount = (value) => value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 });
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

// One trace for each width, and unseen points along the links to carry the hover text.
function linkTraces({ nodes, links }, when) {
  const top = Math.max(largest(links.before), largest(links.after), 1e-9);
  const WIDTHS = 10;
  const traces = Array.from({ length: WIDTHS + 1 }, (_, band) => ({
    x: [], y: [], mode: "lines", hoverinfo: "skip", meta: "loads",
    line: { width: band ? 1.1 * band : 0.5, color: band ? "rgba(70,90,115,0.55)" : "#c9ced6" },
    name: `Load about ${amount((top * band) / WIDTHS)}`, showlegend: band === 2 || band === 4,
  }));
  const hover = { x: [], y: [], text: [], mode: "markers", marker: { opacity: 0, size: 6 }, hoverinfo: "text", showlegend: false, meta: "links" };
  links.inode.forEach((i, k) => {
    const j = links.jnode[k];
    const trace = traces[Math.round((WIDTHS * links[when][k]) / top)];
    trace.x.push(nodes.x[i], nodes.x[j], null);
    trace.y.push(nodes.y[i], nodes.y[j], null);
    if (links.before[k] + links.after[k] > 0) {
      hover.x.push(0.75 * nodes.x[i] + 0.25 * nodes.x[j]);
      hover.y.push(0.75 * nodes.y[i] + 0.25 * nodes.y[j]);
      hover.text.push(`Link ${nodes.id[i]} to ${nodes.id[j]}<br>before ${amount(links.before[k])}, after ${amount(links.after[k])}`);
    }
  });
  return [...traces.filter((trace) => trace.x.length), hover];
}

function countTraces({ counts, geh }, when) {
  const bands = [
    [0, geh, `Count: GEH under ${geh}`, "circle", "#2e8b57", 7],
    [geh, 2 * geh, `Count: GEH ${geh} to ${2 * geh}`, "diamond", "#e09b00", 11],
    [2 * geh, Infinity, `Count: GEH ${2 * geh} or more`, "x", "#c0392b", 12],
  ];
  return bands.map(([low, high, name, symbol, color, size]) => {
    const at = counts.x.map((_, k) => k).filter((k) => counts[`geh_${when}`][k] >= low && counts[`geh_${when}`][k] < high);
    const side = (k, w) => `${w} ${amount(counts[w][k])} (GEH ${counts[`geh_${w}`][k].toFixed(1)})`;
    return {
      name: `${name} (${at.length})`, x: pick(counts.x, at), y: pick(counts.y, at), mode: "markers", hoverinfo: "text", meta: "counts",
      marker: { symbol, color, size: counts.x.length > 500 ? size - 2 : size, line: { color: "#fff", width: 0.7 } },
      text: at.map((k) => `${counts.label[k]}<br>counted ${amount(counts.count[k])}<br>${side(k, "before")}<br>${side(k, "after")}<br>${counts.flags[k]}`),
    };
  });
}

function zoneTraces({ zones }) {
  const change = zones.after.map((after, k) => after - zones.before[k]);
  const top = Math.max(largest(change.map(Math.abs)), 1e-9);
  return [[1, "Zone: more trips", "triangle-up", "#1f5fa8"], [-1, "Zone: fewer trips", "triangle-down", "#d9730d"]].map(([sign, name, symbol, color]) => {
    const at = change.map((_, k) => k).filter((k) => sign * change[k] > 0);
    const percent = (k) => (zones.before[k] ? ` (${sign > 0 ? "+" : ""}${((100 * change[k]) / zones.before[k]).toFixed(1)}%)` : "");
    return {
      name, x: pick(zones.x, at), y: pick(zones.y, at), mode: "markers", hoverinfo: "text", meta: "zones",
      marker: { symbol, color, opacity: 0.65, line: { width: 0 }, size: at.map((k) => 3 + 20 * Math.sqrt(Math.abs(change[k]) / top)) },
      text: at.map((k) => `Zone ${zones.id[k]}<br>trip ends: before ${amount(zones.before[k])}, after ${amount(zones.after[k])}${percent(k)}`),
    };
  });
}

function unmatchedTraces({ unmatched }) {
  return [[0, "Unmatched stop", "square"], [1, "Unmatched stop, far off the map", "square-open"]].map(([far, name, symbol]) => {
    const at = unmatched.x.map((_, k) => k).filter((k) => unmatched.far[k] === far);
    return {
      name: `${name} (${at.length})`, x: pick(unmatched.x, at), y: pick(unmatched.y, at), text: pick(unmatched.text, at), mode: "markers", hoverinfo: "text", meta: "unmatched",
      marker: { symbol, color: "#c800c8", size: unmatched.x.length > 500 ? 8 : 12, line: { color: "#222", width: far ? 2.5 : 1.2 } },
    };
  }).filter((trace) => trace.x.length);
}

// A band along each suspect, which lies below the counts.
function suspectBands({ suspects }) {
  return suspects.map(({ x, y, dashed }) => ({
    x, y, mode: "lines", hoverinfo: "skip", showlegend: false, meta: "suspects",
    line: dashed ? { color: "#7b1fa2", width: 3, dash: "6px,4px" } : { color: "rgba(123,31,162,0.5)", width: 9 },
  }));
}

// Each number stands at the end of a pin, so that it hides neither a short link nor a count.
function suspectPins({ suspects }) {
  return suspects.map(({ rank, at: [x, y], text }) => ({
    x, y, text: `<b>${rank}</b>`, hovertext: text, ax: 40 * Math.cos(rank), ay: -40 * Math.sin(rank),
    arrowcolor: "#7b1fa2", arrowwidth: 1.5, arrowhead: 0, standoff: 3, bgcolor: "#7b1fa2", borderpad: 3, font: { color: "#fff" },
  }));
}

function suspectSpots({ suspects }) {
  return [{
    name: `Suspect, by rank (${suspects.length})`, x: suspects.map(({ at }) => at[0]), y: suspects.map(({ at }) => at[1]), text: suspects.map(({ text }) => text),
    mode: "markers", hoverinfo: "text", meta: "suspects", marker: { symbol: "circle-open", color: "#7b1fa2", size: 16, line: { width: 2.5 } },
  }];
}

function drawMap() {
  const when = document.querySelector("input[name=when]:checked").value;
  const layers = [["show-loads", linkTraces], ["show-zones", zoneTraces], ["show-suspects", suspectBands], ["show-counts", countTraces], ["show-unmatched", unmatchedTraces], ["show-suspects", suspectSpots]];
  const traces = layers.filter(([id]) => chosen(id)?.checked).flatMap(([, layer]) => layer(network.map, when));
  const layout = layoutOf({
    dragmode: "pan", uirevision: "kept", showlegend: true, margin: { l: 4, r: 4, t: 30, b: 4 },
    annotations: chosen("show-suspects")?.checked ? suspectPins(network.map) : [],
    legend: { x: 0, y: 0, yanchor: "top", orientation: "h", itemclick: false, itemdoubleclick: false },
    xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" },
  });
  Plotly.react("map", traces, layout, { ...CONFIG, scrollZoom: true, displayModeBar: true });
}

if (network.map) {
  document.querySelectorAll("#map-tools input").forEach((input) => input.addEventListener("change", drawMap));
  drawMap();
}
