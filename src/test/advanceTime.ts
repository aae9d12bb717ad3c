import { vi } from "vitest";
import { failure } from "../core/errors.js";
import { passTime, type Backend } from "./timeline.js";

/**
 * Moves the clock on, running timers, the component's cron and the worker as Convex would.
 * `advanceTime(t, 0)` runs whatever is due now. Turns on vitest's fake timers if they are off.
 */
export async function advanceTime(t: Backend, ms: number): Promise<void> {
  if (!(ms >= 0 && ms < Infinity)) throw failure("invalid_argument", "ms must be 0 or more.");
  if (!vi.isFakeTimers()) {
    // Jobs scheduled so far wait on real timers, which fake ones cannot fire.
    await new Promise((resolve) => setTimeout(resolve, 1));
    await t.finishInProgressScheduledFunctions();
    vi.useFakeTimers();
  }
  const clock = {
    next: () => vi.advanceTimersToNextTimer(),
    countTimers: () => vi.getTimerCount(),
  };
  await passTime(t, clock, ms);
}
