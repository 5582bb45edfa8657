// The resources' load, the heat map of prices, and the convergence chart.
"use strict";

class ResourceChart extends TimeChart {
  rows = REPORT.resources.map((resource, group) => ({ ...resource, group, name: `${resource.name} (${resource.capacity})` }));

  rowHeight() {
    return Math.min(56, Math.max(600 / this.rows.length, 15));
  }

  traces() {
    const [free, taken] = [new Shapes(this.pixel()), new Shapes(this.pixel())];
    this.rows.forEach(({ capacity, times, used, available }, row) => {
      const most = used.reduce((a, b) => Math.max(a, b), capacity);
      const box = (units) => [row + 0.42 - (0.84 * units) / most, row + 0.42];
      used.forEach((units, n) => {
        const [start, end] = [timeline.x(times[n]), timeline.x(times[n + 1])];
        if (start >= end) return;
        if (available[n]) free.add(COLORS.free, start, end, ...box(available[n]));
        if (units) taken.add(units >= available[n] ? COLORS.full : COLORS.on_time, start, end, ...box(units));
      });
    });
    return [...free.traces(), ...taken.traces()];
  }

  describe({ name, times, used, available }, x) {
    const n = countBefore(times, (time) => time > timeline.time(x)) - 1;
    if (!(n in used)) return null;
    return [name, [["In use", `${used[n]} of ${available[n]}`], ["From", timeline.text(times[n])], ["To", timeline.text(times[n + 1])]]];
  }
}

class PriceChart extends TimeChart {
  rows = REPORT.prices.names.map((name, n) => ({ name, values: REPORT.prices.values[n] }));

  rowHeight() {
    return Math.min(26, Math.max(360 / this.rows.length, Math.min(15, 1200 / this.rows.length)));
  }

  traces() {
    // Cells that are hidden, or that the wall clock runs back over, have no width and are left out.
    const edges = REPORT.prices.edges.map((time) => timeline.x(time));
    const [x, kept] = [[edges[0]], []];
    edges.forEach((edge, n) => edge > x.at(-1) && x.push(edge) && kept.push(n - 1));
    return [{
      type: "heatmap",
      x,
      y: [...this.rows, null].map((_, row) => row - 0.5),
      z: this.rows.map(({ values }) => kept.map((n) => values[n])),
      zmin: 0,
      zmax: this.rows.reduce((most, { values }) => Math.max(most, ...values), 0),
      colorscale: COLORS.heat.map((color, n) => [n / (COLORS.heat.length - 1), color]),
      showscale: false,
      ygap: this.rowHeight() > 8 ? 2 : 0,
    }];
  }

  describe({ name, values }, x) {
    const { edges, unit } = REPORT.prices;
    const n = countBefore(edges, (edge) => edge > timeline.time(x)) - 1;
    return n in values && [name, [["At", timeline.text(edges[n])], ["Price", `${values[n].toLocaleString("en", { maximumSignificantDigits: 3 })} ${unit}`]]];
  }
}

function drawConvergence(target) {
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
  return plot(target, [line("Best plan", cost, COLORS.on_time), line("Lower bound", bound, COLORS.bound)], {
    height: 240,
    margin: { l: 10, r: MARGIN.r, t: 30, b: 10 },
    hovermode: "x unified",
    showlegend: true,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
    xaxis: { ...axis, title: { text: "Seconds" }, hoverformat: ".3~r", ...(logarithmic ? { type: "log", dtick: 1 } : { rangemode: "tozero" }) },
    yaxis: { ...axis, title: { text: "Cost", standoff: 14 }, rangemode: "tozero", separatethousands: true },
  });
}
