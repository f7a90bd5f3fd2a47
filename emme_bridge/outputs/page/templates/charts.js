"use strict";
const embedded = (id) => JSON.parse(document.getElementById(id).textContent);
const chosen = (id) => document.getElementById(id);
const pick = (values, positions) => positions.map((k) => values[k]);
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

for (const place of document.querySelectorAll(".chart")) {
  const figure = JSON.parse(place.nextElementSibling.textContent);
  Plotly.newPlot(place, figure.data, layoutOf(figure.layout), CONFIG);
}

// plotly does not follow the change to paper, so the page takes the paper's width first, and each plot is drawn again.
function layOut(onPaper) {
  document.body.classList.toggle("paper", onPaper);
  document.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { autosize: true }));
}
addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));
