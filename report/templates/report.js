// Zoom, details and a job's path. Names are only ever read and written as text.
const byId = (id) => document.getElementById(id);
const chart = byId("chart");
const ruler = chart.querySelector("#ruler .track");
const horizon = Math.max(Number(chart.dataset.horizon), 0.001);
const isFloor = chart.classList.contains("floor");
const clock = new Clock(chart.dataset.origin, chart.dataset.clockChanges);
const lanes = [...chart.querySelectorAll(".lane:not(#ruler)")];
const strips = [...chart.querySelectorAll(".strip")].map(readStrip);
const hint = byId("picked").textContent;
const CHARACTER_PIXELS = 6.4;
const MOST_ZOOM = 512;

const jobs = [...byId("jobs").children].map(({ textContent, dataset }) => ({
  name: textContent,
  due: dataset.due === undefined ? null : Number(dataset.due),
  dueAt: dataset.dueAt,
  late: Number(dataset.late),
  runs: [],
}));
const runs = new Map();
lanes.forEach((lane, row) => {
  for (const bar of lane.querySelectorAll(".bar")) {
    const [job, operation, start, end, carbon] = bar.dataset.run.split(" ");
    const run = { bar, row, job: jobs[job], operation, start: Number(start), end: Number(end), carbon };
    run.label = bar.dataset.label ?? operation;
    run.floor = readFloor(run);
    run.text = bar.firstChild;
    run.job.runs[operation - 1] = run;
    runs.set(bar, run);
  }
});

const percent = (minutes) => (100 * minutes) / horizon;
const when = (minutes) => clock.when(minutes);

function standing(job) {
  if (job.due === null) return "no due date";
  return `due ${job.dueAt ?? when(job.due)}, ${job.late > 0 ? `${job.late} minutes late` : "on time"}`;
}

function layOut(pixels = ruler.clientWidth) {
  const view = minutesInView();
  const labelPixels = !clock.isDated ? 50 : isFloor ? 136 : 110;
  const labelMinutes = (horizon * labelPixels) / Math.max(pixels, 200);
  const ticks = clock.ticks(1.1 * labelMinutes, horizon);
  ruler.replaceChildren();
  let taken = 0;
  for (const at of ticks) {
    if (at < taken || at + labelMinutes > horizon) continue;
    taken = at + labelMinutes;
    const label = ruler.appendChild(document.createElement("span"));
    label.textContent = isFloor ? clock.withWeekday(at) : when(at);
    label.style.left = `${percent(at)}%`;
  }
  byId("grid").setAttribute("d", ticks.map((at) => `M${percent(at)} 0V${lanes.length}`).join(""));
  for (const strip of strips) drawStrip(strip, pixels, ticks);

  for (const { text, job, label: own, floor } of runs.values()) {
    const [start, end] = floor.longestPiece;
    const room = ((end - start) / horizon) * (pixels / CHARACTER_PIXELS);
    const labels = [`${job.name}·${own}`, job.name];
    const cut = room >= 5 ? `${job.name.slice(0, room - 1)}…` : "";
    const label = labels.find((text) => text.length <= room) ?? cut;
    if (text.data !== label) text.data = label;
  }
  runs.forEach(removeMarks);
  markWhatIsInView(view);
}

function minutesInView() {
  const pixel = horizon / ruler.clientWidth;
  return { pixel, from: chart.scrollLeft * pixel, until: (chart.scrollLeft + chart.clientWidth) * pixel };
}

// A large plan has too many set-ups, pauses and waits to draw at once, and most are then too thin to see.
function markWhatIsInView({ pixel, from, until }) {
  if (!isFloor) return;
  for (const run of runs.values()) {
    if (run.floor.marks || run.floor.last < from || run.floor.first > until) continue;
    drawMarks(run, horizon, pixel / 2);
    if (run.job === followed) run.floor.marks.forEach((mark) => mark.classList.add("followed"));
  }
}

let zoom = 1;
function setZoom(wanted, anchor = chart.clientWidth / 2) {
  const names = ruler.offsetLeft;
  const held = (chart.scrollLeft + anchor - names) / ruler.clientWidth;
  zoom = Math.min(Math.max(wanted, 1), MOST_ZOOM);
  byId("sheet").style.setProperty("--zoom", zoom);
  chart.scrollLeft = held * ruler.clientWidth + names - anchor;
  layOut();
}

let followed = null;
function follow(job) {
  const highlight = (isOn) => {
    for (const { bar, floor } of followed?.runs ?? []) {
      bar.classList.toggle("chosen", isOn);
      floor.marks?.forEach((mark) => mark.classList.toggle("followed", isOn));
    }
  };
  highlight(false);
  followed = job;
  chart.classList.toggle("picked", job !== null);
  highlight(true);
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

const runAt = (target) => runs.get(markedBars.get(target) ?? target);

function describeRun(run) {
  const turn = `${run.operation} of ${run.job.runs.length}`;
  return [
    `${run.job.name}, operation ${"label" in run.bar.dataset ? `${run.label} (${turn})` : turn}`,
    `on ${lanes[run.row].firstChild.textContent}`,
    ...describeTimes(run, when),
    `${run.carbon} kg of carbon`,
    ...("idle" in run.bar.dataset ? [`and ${run.bar.dataset.idle} kg as the machine idles before it`] : []),
    standing(run.job),
  ];
}

function describeMoment(clientX) {
  const { left, width } = ruler.getBoundingClientRect();
  const minute = ((clientX - left) / width) * horizon;
  const shown = when(horizon > 100 ? Math.floor(minute) : minute);
  return [clock.isDated ? shown : `minute ${shown}`, ...strips.flatMap((strip) => describeStrip(strip, minute, when))];
}

function showDetails({ target, clientX, clientY }) {
  const [run, tip] = [runAt(target), byId("tip")];
  tip.hidden = !run && !target.closest(".strip .track");
  if (tip.hidden) return;
  tip.textContent = (run ? describeRun(run) : describeMoment(clientX)).join("\n");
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
  const job = runAt(target)?.job ?? null;
  follow(job === followed ? null : job);
};
chart.onpointermove = chart.onpointerleave = showDetails;
chart.onscroll = () => markWhatIsInView(minutesInView());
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
