import type { AfterCheckout } from "convex-entitlements/react";
import { useState, type ReactNode } from "react";
import { api } from "../convex/_generated/api.js";
import { useAfterCheckout } from "./access.js";

const MESSAGES: Record<AfterCheckout["state"], string> = {
  waiting: "Confirming your purchase…",
  done: "Thank you. Your purchase is ready.",
  pending: "Your purchase starts when the payment arrives.",
  unpaid: "You have not been charged.",
  delayed: "This is taking longer than usual.",
};

/** Shown on the way back from a checkout, which may be sooner than the store's webhook. */
export function Thanks(): ReactNode {
  const [checkoutId, setCheckoutId] = useState(() =>
    new URLSearchParams(location.search).get("checkout"),
  );
  function close(): void {
    history.replaceState(null, "", location.pathname);
    setCheckoutId(null);
  }
  return checkoutId && <Progress checkoutId={checkoutId} close={close} />;
}

function Progress({ checkoutId, close }: { checkoutId: string; close(): void }): ReactNode {
  // With no entitlement named it waits for the checkout itself, which suits credits too.
  const { state, retry } = useAfterCheckout({
    checkout: { confirm: api.billing.confirmCheckout, store: "stripe", checkoutId },
  });
  return (
    <div className="notice row">
      <p role="status">{MESSAGES[state]}</p>
      {state === "delayed" && <button onClick={retry}>Check again</button>}
      <button onClick={close}>Close</button>
    </div>
  );
}
