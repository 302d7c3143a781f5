// The grid's intensity and the shop's power: reading a strip, drawing it, and putting a moment of it in words.
function readStrip(element) {
  const { unit, peak, edges, means } = element.dataset;
  const read = (path) => ({ path, meaning: path.dataset.meaning, levels: numbers(path.dataset.levels) });
  const layers = [...element.querySelectorAll("[data-levels]")].map(read);
  const svg = element.querySelector("svg");
  return { svg, unit, peak: Number(peak), edges: numbers(edges), areMeans: means !== undefined, layers };
}

// In pixels rather than stretched, so that the patterns keep their shape at any zoom.
function drawStrip({ svg, peak, edges, layers }, pixels, ticks) {
  const [height, ceiling, base] = [{{ crate::strips::HEIGHT }}, {{ crate::strips::CEILING }}, {{ crate::strips::BASE }}];
  const x = (minutes) => ((minutes * pixels) / edges.at(-1)).toFixed(2);
  const y = (level) => (base - (level / peak) * (base - ceiling)).toFixed(2);
  svg.setAttribute("viewBox", `0 0 ${pixels} ${height}`);
  const stacked = Array(edges.length - 1).fill(0);
  for (const { path, levels } of [...layers].reverse()) {
    const steps = levels.map((level, step) => `V${y((stacked[step] += level))}H${x(edges[step + 1])}`);
    path.setAttribute("d", `M0 ${base}${steps.join("")}V${base}`);
  }
  svg.querySelector(".ticks").setAttribute("d", ticks.map((at) => `M${x(at)} 0V${height}`).join(""));
}

function describeStrip({ unit, edges, areMeans, layers }, minute, when) {
  const step = Math.min(Math.max(edges.findLastIndex((edge) => edge <= minute), 0), edges.length - 2);
  const lines = layers.map(({ meaning, levels }) => `${meaning}: ${Number(levels[step].toPrecision(4))} ${unit}`);
  return areMeans ? [...lines, `(on average from ${when(edges[step])} to ${when(edges[step + 1])})`] : lines;
}
