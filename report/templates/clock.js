// From the plan's elapsed minutes to the wall clock. The page lists the clock's changes, so no zone is looked up here.
const round = (minutes) => Math.round(minutes * 1000) / 1000;
const numbers = (text) => (text?.trim() ? text.trim().split(" ").map(Number) : []);
const pairs = (list) => Array.from({ length: list.length / 2 }, (_, index) => list.slice(2 * index, 2 * index + 2));

class Clock {
  constructor(origin, changes) {
    this.isDated = origin !== "";
    this.origin = Number(origin);
    // Each stretch's first minute, and how far the clock is ahead in it.
    this.stretches = [[0, 0], ...pairs(numbers(changes))];
  }

  date(minutes) {
    const [, lead] = this.stretches.findLast(([from]) => from <= minutes) ?? this.stretches[0];
    const date = new Date(Math.round((this.origin + minutes + lead) * 60) * 1000);
    return this.isDated && date.getUTCFullYear() <= 9999 ? date : null;
  }

  when(minutes) {
    return this.date(minutes)?.toISOString().slice(0, 16).replace("T", " ") ?? String(round(minutes));
  }

  withWeekday(minutes) {
    return (this.date(minutes)?.toUTCString().slice(0, 3).concat(" ") ?? "") + this.when(minutes);
  }

  // The minutes up to `end` at which it shows a round time, about `least` or more apart.
  ticks(least, end) {
    const clockSteps = this.isDated ? [1, 5, 15, 30, 60, 120, 240, 360, 720, 1440] : [];
    const unit = this.isDated ? 1440 : 1;
    const power = unit * 10 ** Math.floor(Math.log10(least / unit));
    const step = [...clockSteps, power, 2 * power, 5 * power, 10 * power].find((step) => step >= least);
    const ticks = [];
    this.stretches.forEach(([from, lead], index) => {
      const until = this.stretches[index + 1]?.[0] ?? Infinity;
      const first = from + ((step - ((this.origin + from + lead) % step)) % step);
      for (let at = first; at < until && at <= end; at += step) ticks.push(at);
    });
    return ticks;
  }
}
