// Numbers and times for people. What is proved is rounded to the side on which it still holds.

export const NOTHING = "–";

/** Six digits, or all the whole ones. `roundingMode` is "ceil" for an upper bound and "floor" for a lower one. */
export function figure(number, roundingMode = "halfEven") {
  if (number === null || number === undefined) return NOTHING;
  const size = Math.abs(number);
  const digits = size >= 1e5 && size < 1e15 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 6 };
  const notation = size >= 1e15 || (size > 0 && size < 1e-4) ? "scientific" : "standard";
  return (number + 0).toLocaleString("en-US", { ...digits, notation, roundingMode }).replace("E", "e");
}

/** Rounded down. Close to 1 it has more digits, which tell an optimal answer from a nearly optimal one. */
export function percent(ratio) {
  if (ratio === null) return NOTHING;
  const maximumFractionDigits = ratio > 0.9999 ? 4 : 1;
  return ratio.toLocaleString("en-US", { style: "percent", maximumFractionDigits, roundingMode: "floor" });
}

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export function age(seconds) {
  const units = [
    [86400, "d"],
    [3600, "h"],
    [60, "min"],
  ];
  const [size, unit] = units.find(([size]) => seconds >= size) ?? [1, "s"];
  return `${Math.max(0, Math.floor(seconds / size))} ${unit}`;
}

export function duration(seconds) {
  if (seconds < 0.001) return "under 1 ms";
  return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${figure(Number(seconds.toFixed(1)))} s`;
}

export const moment = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });

export function jobTitle(job) {
  const title = job.metadata?.title;
  return typeof title === "string" && title.trim() ? title : `Job ${job.id.slice(0, 8)}`;
}

/** Three digits, or all the whole ones: enough for a distance that is only looked at. */
export function brief(number, roundingMode = "halfEven") {
  const size = Math.abs(number);
  if (number === null || size < 1e-4 || size >= 1e15) return figure(number, roundingMode);
  const digits = size >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return number.toLocaleString("en-US", { ...digits, roundingMode });
}

/** A running job's objective in the user's terms, as a report's figure has a finished one's. */
export function figureSoFar({ value, bound }, { name, unit, scale }) {
  const scaled = (number) => (number === null ? null : number * scale);
  return { name, unit, value: scaled(value), bound: scaled(bound) };
}

export const withUnit = (text, unit) => (unit && text !== NOTHING ? `${text} ${unit}` : text);

/** A report's heading for its figure, such as "Average distance (km)". */
export const figureName = ({ name, unit }) => capitalised(name) + (unit ? ` (${unit})` : "");
