"use strict";
const embedded = (id) => JSON.parse(document.getElementById(id).textContent);
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]] };

function layoutOf(own) {
  const axis = { gridcolor: "#e6e6e6", showline: true, linecolor: "#999", zeroline: false, automargin: true, separatethousands: true, exponentformat: "none" };
  return {
    margin: { l: 60, r: 14, t: 40, b: 50 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    ...own,
    xaxis: { ...axis, ...own.xaxis },
    yaxis: { ...axis, ...own.yaxis },
  };
}

embedded("figures").forEach((figure, k) => Plotly.newPlot(`chart-${k}`, figure.data, layoutOf(figure.layout), CONFIG));
