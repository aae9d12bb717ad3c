// All that goes wrong between the stores and the app.
import { DAY, HOUR } from "../support/app.js";
import { draw, stream } from "./random.js";

const RATES = {
  dropped: 0.25,
  repeated: 0.2,
  delayed: 0.3,
  apiFailure: 0.15,
  death: 0.15,
  /** Per store and day: neither webhooks nor API, for up to two days. */
  outage: 0.02,
  /** Twice a day. */
  jobsLost: 0.05,
};

class Death extends Error {}

export class Faults {
  on = false;
  counts = {};
  /** What happened and when, to tell whether two runs were the same. */
  trace = [];
  #queue = [];
  #downUntil = {};
  #stepsLeft = Infinity;
  #runs = 0;

  constructor(seed) {
    this.seed = seed;
    this.random = stream(seed, "faults");
  }

  note(what, detail = "") {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
    this.trace.push(`${Date.now()} ${what} ${detail}`);
  }

  #strikes(fault) {
    return this.on && this.random.chance(RATES[fault]);
  }

  #isDown(name) {
    return this.on && Date.now() < (this.#downUntil[name] ?? 0);
  }

  /** Takes the webhooks that a store has held back, and decides the fate of each. */
  collect(name, store) {
    if (this.#strikes("outage")) {
      this.#downUntil[name] = Date.now() + this.random.between(3, 48) * HOUR;
      this.note("outages", name);
    }
    for (const webhook of store.release()) {
      this.note("webhooks", webhook.type);
      if (this.#isDown(name) || this.#strikes("dropped")) {
        this.note("webhooks dropped", webhook.type);
        continue;
      }
      // Mostly hours or days, but up to three weeks.
      const late = () => Date.now() + 21 * DAY * this.random.next() ** 4;
      const [isDelayed, isRepeated] = [this.#strikes("delayed"), this.#strikes("repeated")];
      this.#queue.push({ store, webhook, at: isDelayed ? late() : Date.now() });
      if (isRepeated) this.#queue.push({ store, webhook, at: late() });
      if (isDelayed) this.note("webhooks delayed", webhook.type);
      if (isRepeated) this.note("webhooks repeated", webhook.type);
    }
    store.hold();
  }

  /** Delivers what is due, shuffled. One that the app could not check waits for the next round. */
  async deliver() {
    const due = this.#queue.filter(({ at }) => at <= Date.now());
    this.#queue = this.#queue.filter((each) => !due.includes(each));
    while (due.length > 0) {
      const [next] = due.splice(this.on ? this.random.between(0, due.length - 1) : 0, 1);
      await next.store.deliver(next.webhook).catch((error) => {
        if (!this.on || !error.message.includes("store_unavailable")) throw error;
        this.#queue.push(next);
      });
    }
  }

  /** A store's API as the app meets it. */
  api(name, store) {
    return async (url, init) => {
      this.#step();
      this.note("API calls", url);
      const roll = (what) => draw(this.seed, what, this.#runs, Date.now(), url);
      const fails = this.#isDown(name) || (this.on && roll("fails") < RATES.apiFailure);
      if (!fails) return await store.fetch(url, init);
      const kind = roll("kind");
      if (kind < 1 / 3) {
        this.note("429s");
        const seconds = Math.ceil(roll("wait") * 600);
        // Apple names a time, and the others a wait.
        const wait = name === "apple" ? Date.now() + seconds * 1000 : seconds;
        return new Response(null, { status: 429, headers: { "Retry-After": String(wait) } });
      }
      if (kind < 2 / 3 || this.#isDown(name)) {
        this.note("5xx");
        return new Response(null, { status: roll("status") < 0.5 ? 500 : 503 });
      }
      // The store has done what was asked, and only its reply is lost.
      this.note("timeouts");
      await store.fetch(url, init);
      throw new DOMException("The operation was aborted.", "AbortError");
    };
  }

  /** Runs the worker. From a random step on it may get no call through, not even to note a retry. */
  async work(ctx, handler) {
    this.#runs++;
    this.note("worker runs");
    const mortal = { ...ctx };
    for (const method of ["runQuery", "runMutation"]) {
      mortal[method] = async (...args) => {
        this.#step();
        return await ctx[method](...args);
      };
    }
    if (this.#strikes("death")) this.#stepsLeft = Math.floor(16 * this.random.next() ** 2);
    try {
      await handler(mortal);
    } catch (error) {
      if (!(error instanceof Death)) throw error;
      this.note("worker deaths");
    } finally {
      this.#stepsLeft = Infinity;
    }
    return null;
  }

  #step() {
    if (this.#stepsLeft-- <= 0) throw new Death();
  }

  /** Now and then, every pending job goes, as in a restore from backup. */
  async maybeLoseJobs(app) {
    if (!this.#strikes("jobsLost")) return;
    await app.inside(async (ctx) => {
      for (const job of await ctx.db.system.query("_scheduled_functions").collect()) {
        if (job.state.kind !== "pending") continue;
        await ctx.scheduler.cancel(job._id);
        this.note("jobs lost", job.name);
      }
    });
  }
}
