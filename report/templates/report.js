// Zoom, details and a job's path. Names are only ever read and written as text.
"use strict";
const byId = (id) => document.getElementById(id);
const chart = byId("chart");
const ruler = chart.querySelector("#ruler .track");
const makespan = Math.max(Number(chart.dataset.makespan), 0.001);
const calendarOrigin = chart.dataset.origin === "" ? null : Number(chart.dataset.origin);
const lanes = [...chart.querySelectorAll(".lane:not(#ruler)")];
const hint = byId("picked").textContent;
const CHARACTER_PIXELS = 6.4;
const MOST_ZOOM = 512;

const jobs = [...byId("jobs").children].map(({ textContent, dataset }) => ({
  name: textContent,
  due: dataset.due === undefined ? null : Number(dataset.due),
  late: Number(dataset.late),
  runs: [],
}));
const runs = new Map();
lanes.forEach((lane, row) => {
  for (const bar of lane.querySelectorAll(".bar")) {
    const [job, operation, start, end, carbon] = bar.dataset.run.split(" ");
    const run = { bar, row, job: jobs[job], operation, start: Number(start), end: Number(end), carbon };
    run.label = bar.dataset.label ?? operation;
    run.job.runs[operation - 1] = run;
    runs.set(bar, run);
  }
});

const round = (minutes) => Math.round(minutes * 1000) / 1000;
const percent = (minutes) => (100 * minutes) / makespan;

function when(minutes) {
  const date = new Date(Math.round((calendarOrigin + minutes) * 60) * 1000);
  if (calendarOrigin === null || isNaN(date)) return String(round(minutes));
  return date.toISOString().slice(0, 16).replace("T", " ");
}

function standing(job) {
  if (job.due === null) return "no due date";
  return `due ${when(job.due)}, ${job.late > 0 ? `${job.late} minutes late` : "on time"}`;
}

function tickStep(least) {
  const clockSteps = calendarOrigin === null ? [] : [1, 5, 15, 30, 60, 120, 240, 360, 720, 1440];
  const unit = calendarOrigin === null ? 1 : 1440;
  const power = unit * 10 ** Math.floor(Math.log10(least / unit));
  return [...clockSteps, power, 2 * power, 5 * power, 10 * power].find((step) => step >= least);
}

function layOut(pixels = ruler.clientWidth) {
  const labelMinutes = (makespan * (calendarOrigin === null ? 50 : 110)) / Math.max(pixels, 200);
  const step = tickStep(1.1 * labelMinutes);
  const ticks = [];
  for (let at = (step - ((calendarOrigin ?? 0) % step)) % step; at <= makespan; at += step) ticks.push(at);
  ruler.replaceChildren();
  for (const at of ticks.filter((at) => at + labelMinutes <= makespan)) {
    const label = ruler.appendChild(document.createElement("span"));
    label.textContent = when(at);
    label.style.left = `${percent(at)}%`;
  }
  byId("grid").setAttribute("d", ticks.map((at) => `M${percent(at)} 0V${lanes.length}`).join(""));

  for (const { bar, job, label: own, start, end } of runs.values()) {
    const room = ((end - start) / makespan) * (pixels / CHARACTER_PIXELS);
    const labels = [`${job.name}·${own}`, job.name];
    const cut = room >= 5 ? `${job.name.slice(0, room - 1)}…` : "";
    const label = labels.find((text) => text.length <= room) ?? cut;
    if (bar.textContent !== label) bar.textContent = label;
  }
}

let zoom = 1;
function setZoom(wanted, anchor = chart.clientWidth / 2) {
  const names = ruler.offsetLeft;
  const held = (chart.scrollLeft + anchor - names) / ruler.clientWidth;
  zoom = Math.min(Math.max(wanted, 1), MOST_ZOOM);
  chart.style.setProperty("--zoom", zoom);
  chart.scrollLeft = held * ruler.clientWidth + names - anchor;
  layOut();
}

let followed = null;
function follow(job) {
  followed?.runs.forEach(({ bar }) => bar.classList.remove("chosen"));
  followed = job;
  chart.classList.toggle("picked", job !== null);
  job?.runs.forEach(({ bar }) => bar.classList.add("chosen"));
  const hop = (run, index) => {
    const last = job.runs[index];
    return `M${percent(last.end)} ${last.row + 0.5}L${percent(run.start)} ${run.row + 0.5}`;
  };
  byId("route").setAttribute("d", job ? job.runs.slice(1).map(hop).join("") : "");
  byId("due").setAttribute("d", job && job.due !== null ? `M${percent(job.due)} 0V${lanes.length}` : "");
  byId("picked").textContent = job ? `${job.name}: ${standing(job)}` : hint;
}

function reveal(job) {
  follow(job);
  job?.runs[0].bar.scrollIntoView({ block: "center", inline: "center" });
}

function showDetails({ target, clientX, clientY }) {
  const [run, tip] = [runs.get(target), byId("tip")];
  tip.hidden = !run;
  if (!run) return;
  const turn = `${run.operation} of ${run.job.runs.length}`;
  tip.textContent = [
    `${run.job.name}, operation ${"label" in run.bar.dataset ? `${run.label} (${turn})` : turn}`,
    `on ${lanes[run.row].firstChild.textContent}`,
    `${when(run.start)} to ${when(run.end)} (${round(run.end - run.start)} minutes)`,
    `${run.carbon} kg of carbon`,
    standing(run.job),
  ].join("\n");
  tip.style.left = `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
}

byId("zoom-in").onclick = () => setZoom(zoom * 2);
byId("zoom-out").onclick = () => setZoom(zoom / 2);
byId("zoom-fit").onclick = () => setZoom(1);
byId("find").oninput = ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  const named = (fits) => jobs.find((job) => fits(job.name.toLowerCase()));
  reveal((wanted && (named((name) => name === wanted) ?? named((name) => name.includes(wanted)))) || null);
};
for (const button of document.querySelectorAll("[data-job]")) button.onclick = () => reveal(jobs[button.dataset.job]);
chart.onclick = ({ target }) => {
  const job = runs.get(target)?.job ?? null;
  follow(job === followed ? null : job);
};
chart.onpointermove = chart.onpointerleave = showDetails;
chart.onwheel = (event) => {
  if (!event.ctrlKey) return;
  event.preventDefault();
  setZoom(zoom * (event.deltaY < 0 ? 1.25 : 0.8), event.clientX - chart.getBoundingClientRect().left);
};
onkeydown = ({ key }) => key === "Escape" && follow(null);
onresize = onafterprint = () => layOut();
onbeforeprint = () => {
  setZoom(1);
  // About the width of the chart on a landscape page.
  layOut(860);
};
layOut();
