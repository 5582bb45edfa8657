// The heat map of prices and the convergence chart.
"use strict";

function drawPrices(element) {
  const { edges, values, unit } = REPORT.prices;
  const names = REPORT.workcenters;
  const rowHeight = Math.min(30, Math.max(360 / names.length, Math.min(15, 1200 / names.length)));
  const margin = { l: MARGIN_LEFT, r: MARGIN_RIGHT, t: 4, b: DATED ? 44 : 28, autoexpand: false };
  const height = Math.round(rowHeight * names.length) + margin.t + margin.b;
  element.style.height = `${height}px`;
  const heat = {
    type: "heatmap",
    x: edges.map(toAxis),
    y: [...names, ""].map((_, row) => row - 0.5),
    z: values,
    zmin: 0,
    text: values.map((row, n) => row.map(() => literal(names[n]))),
    hovertemplate: `<b>%{text}</b><br>%{x${DATED ? "|%Y-%m-%d %H:%M" : ":,.6~r"}}<br>%{z:,.3~r} ${literal(unit)}<extra></extra>`,
    colorscale: COLORS.heat.map((color, n) => [n / (COLORS.heat.length - 1), color]),
    showscale: false,
    ygap: rowHeight > 8 ? 2 : 0,
  };
  return plot(element, [heat], {
    height,
    margin,
    xaxis: { ...timeAxis(REPORT.time.range), showgrid: false },
    yaxis: { ...rowAxis(names, Math.ceil(14 / rowHeight)), fixedrange: true },
  });
}

function drawConvergence(element) {
  const { seconds, cost, bound } = REPORT.history;
  const line = (name, y, color) => ({
    type: "scatter",
    mode: seconds.length < 3 ? "lines+markers" : "lines",
    name,
    x: seconds,
    y,
    line: { color, width: 2, shape: "hv" },
    cliponaxis: false,
    hovertemplate: "%{y:,.8~r}",
  });
  // Most of the progress comes in the first moments.
  const logarithmic = seconds[0] > 0 && seconds[seconds.length - 1] > 30 * seconds[0];
  const axis = { gridcolor: COLORS.grid, zeroline: false, ticklabelstandoff: 4, automargin: true, fixedrange: true, exponentformat: "none" };
  return plot(element, [line("Best plan", cost, COLORS.on_time), line("Lower bound", bound, COLORS.bound)], {
    height: 300,
    margin: { l: 10, r: MARGIN_RIGHT, t: 30, b: 10 },
    hovermode: "x unified",
    showlegend: true,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
    xaxis: { ...axis, title: { text: "Seconds" }, hoverformat: ".3~r", ...(logarithmic ? { type: "log", dtick: 1 } : { rangemode: "tozero" }) },
    yaxis: { ...axis, title: { text: "Cost", standoff: 14 }, rangemode: "tozero", separatethousands: true },
  });
}
