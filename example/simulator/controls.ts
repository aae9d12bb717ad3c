// What `POST /simulator` does: it plays the stores and moves the clock.
import { DAY } from "convex-entitlements";
import * as z from "zod/mini";
import type { SimulatedSubscription } from "../../src/test/simulator.js";
import type { Backend } from "./backend.js";

/** Every simulated day runs the cron, so a longer jump would seem to hang. */
const MAX_JUMP = 3660 * DAY;

const command = z.discriminatedUnion("type", [
  z.object({ type: z.literal("look") }),
  z.object({ type: z.literal("advance"), ms: z.number().check(z.gte(0), z.lte(MAX_JUMP)) }),
  z.object({ type: z.literal("accountToken"), userId: z.string() }),
  z.object({
    type: z.literal("subscribe"),
    store: z.enum(["stripe", "revenuecat"]),
    userId: z.string(),
    productId: z.string(),
  }),
  z.object({
    type: z.literal("step"),
    id: z.string(),
    step: z.enum(["renew", "failPayment", "cancel", "uncancel", "expire", "refund"]),
  }),
]);

export type Command = z.infer<typeof command>;

/** The answer to every command. */
export type State = {
  now: number;
  /** By user, for those that `accountToken` has asked about. */
  accountTokens: Record<string, string>;
  subscriptions: { id: string; userId: string; expiresAt: number }[];
};

export function createControls({
  world,
  stores,
  act,
}: Backend): (input: unknown) => Promise<State> {
  const sold = new Map<string, { userId: string; subscription: SimulatedSubscription }>();
  // Not before now, since it reads the environment as it loads.
  const app = import("../convex/entitlements.js");
  const tokens = new Map<string, string>();

  async function obey(given: Command): Promise<void> {
    if (given.type === "advance") await world.advance(given.ms);
    if (given.type === "accountToken") {
      const { entitlements } = await app;
      tokens.set(given.userId, await act((ctx) => entitlements.getAccountToken(ctx, given)));
    }
    if (given.type === "subscribe") {
      const { store, userId, productId } = given;
      const subscription = await stores[store].subscribe({ userId, productId });
      sold.set(subscription.id, { userId, subscription });
    }
    if (given.type === "step") {
      const found = sold.get(given.id);
      if (!found) throw new Error("No subscription has that id.");
      await found.subscription[given.step]();
    }
  }

  // One at a time: a webhook signed before a jump would be stale after it.
  let last: Promise<unknown> = Promise.resolve();
  return async (input) => {
    const parsed = command.safeParse(input);
    if (!parsed.success) throw new Error(z.prettifyError(parsed.error));
    const done = last.then(() => world.run(() => obey(parsed.data)));
    last = done.catch(() => undefined);
    await done;
    const subscriptions = [...sold.values()].map(({ userId, subscription: { id, expiresAt } }) => ({
      id,
      userId,
      expiresAt,
    }));
    return { now: world.now(), accountTokens: Object.fromEntries(tokens), subscriptions };
  };
}
