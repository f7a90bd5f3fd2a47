"use strict";
const profiles = embedded("profiles-data");

function drawProfile() {
  const line = profiles.lines[chosen("line").selectedIndex];
  const all = line.stops.map((_, k) => k);
  const traces = line.series.map(({ style, x = all, y }) => ({ ...profiles.styles[style], x, y, hovertext: pick(line.stops, x), hoverinfo: "name+y+text", hoverlabel: { namelength: -1 } }));
  // Stops stand by their position, since a loop has the same name twice.
  const ticks = all.filter((k) => k % Math.ceil(all.length / profiles.max_names) === 0);
  const xaxis = { tickvals: ticks, ticktext: pick(line.ticks ?? line.stops, ticks), tickangle: -45, showgrid: false, range: [-0.6, all.length - 0.4] };
  chosen("profile-title").textContent = `Line ${line.name}`;
  chosen("profile-note").textContent = line.note;
  Plotly.react("profile", traces, layoutOf({ barmode: "relative", xaxis, yaxis: { ...profiles.layout.yaxis, zeroline: true } }), CONFIG);
}

chosen("line").addEventListener("change", drawProfile);
drawProfile();
