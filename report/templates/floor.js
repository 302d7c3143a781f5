// An operation's set-up, pauses and wait: reading them from its bar, drawing them, and putting them in words.
const markedBars = new WeakMap();
const lengthOf = ([from, until]) => until - from;

function readFloor({ bar: { dataset }, start, end }) {
  const [setup = 0, ...setupEdges] = numbers(dataset.setup);
  const [paused = 0, ...edges] = numbers(dataset.paused);
  const wait = Number(dataset.wait ?? 0);
  const pieces = paused ? pairs(edges) : [[start, end]];
  const longestPiece = pieces.reduce((longest, piece) => (lengthOf(piece) > lengthOf(longest) ? piece : longest));
  const [setupPieces, pauses] = [pairs(setupEdges), pairs(edges.slice(1, -1))];
  const [first, last] = [setupEdges[0] ?? start, end + wait];
  return { setup, setupPieces, paused, pauses, longestPiece, wait, first, last, marks: null };
}

// Draws those that last at least `least` minutes.
function drawMarks({ bar, start, end, floor }, horizon, least) {
  const share = (minutes, whole = horizon) => `${(100 * minutes) / whole}%`;
  const draw = (className, spans, origin = 0, whole = horizon) =>
    spans.filter((span) => lengthOf(span) >= least).map((span) => {
      const mark = Object.assign(document.createElement("i"), { className });
      Object.assign(mark.style, { left: share(span[0] - origin, whole), width: share(lengthOf(span), whole) });
      markedBars.set(mark, bar);
      return mark;
    });
  const beside = [...draw("setup", floor.setupPieces), ...draw("wait", [[end, Math.min(floor.last, horizon)]])];
  const within = draw("pause", floor.pauses, start, end - start);
  floor.marks = [...beside, ...within];
  for (const mark of beside) bar.after(mark);
  if (!within.length) return;
  for (const pause of within) bar.append(pause);
  // This keeps the label within the longest piece.
  bar.style.padding = `0 ${share(end - floor.longestPiece[1])} 0 ${share(floor.longestPiece[0] - start)}`;
  bar.style.setProperty("--job", bar.style.backgroundColor);
}

function removeMarks({ floor }) {
  floor.marks?.forEach((mark) => mark.remove());
  floor.marks = null;
}

function describeTimes({ bar: { dataset }, start, end, floor }, when) {
  const { setup, setupPieces, paused, wait } = floor;
  const setupTimes = setupPieces.length
    ? `${when(setupPieces[0][0])} to ${when(setupPieces.at(-1)[1])}`
    : "at a time that the present calendar does not tell";
  const work = `${round(end - start - paused)} minutes${paused ? `, and ${paused} paused` : ""}`;
  const lines = [
    dataset.family && !setup && `family ${dataset.family}`,
    setup && `set-up from ${dataset.from} to ${dataset.family}: ${setupTimes} (${setup} minutes)`,
    `${setup ? "runs " : ""}${when(start)} to ${when(end)} (${work})`,
    wait && `then waits until ${when(end + wait)} (${wait} minutes)`,
  ];
  return lines.filter(Boolean);
}
