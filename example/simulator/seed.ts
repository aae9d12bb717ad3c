// A few customers with a past, so that the dashboard has something to show.
import { DAY } from "convex-entitlements";
import type { Backend } from "./backend.js";
import { ENVIRONMENT } from "./stores.js";

/** How much simulated time `seed` takes. The clock starts this much early. */
export const SEEDED_MS = 64 * DAY;

export async function seed(backend: Backend): Promise<void> {
  const { world, stores, act } = backend;
  // Not before now, since they read the environment as they load.
  const { entitlements } = await import("../convex/entitlements.js");
  const app = await import("../convex/stores.js");
  const by = "admin@example.com";
  const web = { productId: "pro_monthly" };
  const phone = { productId: "com.example.pro.monthly" };

  await world.run(async () => {
    const switcher = await stores.revenuecat.subscribe({ ...phone, userId: "user_switcher" });
    const late = await stores.stripe.subscribe({ ...web, userId: "user_late" });
    await world.advance(30 * DAY);
    await switcher.renew();
    await late.renew();

    await world.advance(12 * DAY);
    await switcher.refund();
    await act(async (ctx) => {
      const gift = { userId: "user_switcher", by, reason: "Refunded by mistake. Ticket 4182." };
      await entitlements.grant(ctx, {
        ...gift,
        entitlement: "pro",
        expiresAt: Date.now() + 7 * DAY,
      });
      await entitlements.link(ctx, { userId: gift.userId, alias: "legacy_2041" });
    });

    await world.advance(6 * DAY);
    const trial = { ...web, userId: "user_switcher", trialMs: 12 * DAY };
    const moved = await stores.stripe.subscribe(trial);
    await world.advance(12 * DAY);
    await moved.renew();
    await late.failPayment();

    await world.advance(4 * DAY);
    await stores.revenuecat.buy({ userId: "user_lifetime", productId: "com.example.pro.lifetime" });
    // What the health page is for: a purchase with no owner, and an event that cannot be read.
    await stores.stripe.subscribe(web);
    await backend.fetch("/webhooks/revenuecat", {
      method: "POST",
      headers: { Authorization: ENVIRONMENT.REVENUECAT_AUTHORIZATION },
      body: JSON.stringify({ event: { id: crypto.randomUUID(), type: "RENEWAL" } }),
    });
    await act((ctx) => app.stores.backfill(ctx, { store: "stripe" }));
  });
}
