// When rounds start, in words. All is by the robot's clock, which need not be the phone's.

import { robot } from "./robot.js";

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const [DAY, WEEK] = [24 * 60, 7 * 24 * 60];
/** @type {Record<string, string>} */
const RUNS = { "": "Every day", [DAYS.join()]: "Every day", "mon,tue,wed,thu,fri": "Weekdays", "sat,sun": "Weekends" };
const UNSET =
  "The robot's clock has not been set, so no round starts by itself. " +
  "Let it reach the internet, or set home.trust_clock if its date is right.";

/** @param {string} day */
export const dayName = (day) => day[0].toUpperCase() + day.slice(1);
/** @param {number} minute */
const timeAt = (minute) =>
  [Math.floor(minute / 60) % 24, minute % 60].map((part) => `${part}`.padStart(2, "0")).join(":");

/** @param {Round} round */
export function scheduleOf({ times, days, repeats }) {
  const when = times.length && `${RUNS[days.join()] ?? days.map(dayName).join(", ")} at ${times.join(", ")}`;
  return [when, repeats && "Repeats"].filter(Boolean).join(" · ");
}

/** Such as "Next: Morning, tomorrow at 07:30". It is empty if nothing will start by itself. */
export function nextRound() {
  const now = robot.moment?.minute_of_week ?? null;
  if (now === null) return "";
  const starts = [...robot.rounds].flatMap(([name, { times, days }]) =>
    (days.length ? days : DAYS).flatMap((day) =>
      times.map((time) => {
        const minute = DAY * DAYS.indexOf(day) + 60 * Number(time.slice(0, 2)) + Number(time.slice(3));
        return { name, day, minute: minute > now ? minute : minute + WEEK };
      }),
    ),
  );
  const next = starts.sort((a, b) => a.minute - b.minute).shift();
  if (!next) return "";
  const day = ["today", "tomorrow"][Math.floor(next.minute / DAY) - Math.floor(now / DAY)] ?? dayName(next.day);
  return `Next: ${next.name}, ${day} at ${timeAt(next.minute)}`;
}

export function aboutTheClock() {
  const now = robot.moment?.minute_of_week ?? null;
  if (now === null) return UNSET;
  return `Rounds start by the robot's clock, which says ${dayName(DAYS[Math.floor(now / DAY)])} ${timeAt(now)}.`;
}
