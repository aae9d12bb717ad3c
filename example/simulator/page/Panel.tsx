import { DAY } from "convex-entitlements";
import { useEffect, useState, type ReactNode } from "react";
import type { Command, State } from "../controls.js";

export function Panel({ userId }: { userId: string }): ReactNode {
  const [state, setState] = useState<State>();
  const [error, setError] = useState("");

  async function send(command: Command): Promise<void> {
    try {
      const response = await fetch("/simulator", { method: "POST", body: JSON.stringify(command) });
      if (!response.ok) return setError(await response.text());
      setState(await response.json());
      setError("");
    } catch {
      setError("The simulator is not running. Start it with npm start.");
    }
  }
  useEffect(() => void send({ type: "look" }), []);

  const button = (label: string, command: Command | undefined): ReactNode => (
    <button disabled={!command} onClick={() => command && send(command)}>
      {label}
    </button>
  );
  const id = state?.subscriptions.findLast((each) => each.userId === userId)?.id;
  return (
    <aside>
      <h2>Local simulator</h2>
      <p>
        Signed in as {userId}. {state && `Today is ${new Date(state.now).toDateString()}.`}
      </p>
      {button("Subscribe", {
        type: "subscribe",
        store: "stripe",
        productId: "pro_monthly",
        userId,
      })}
      {button("Cancel", id ? { type: "step", id, step: "cancel" } : undefined)}
      {button("Skip 35 days", { type: "advance", ms: 35 * DAY })}
      <p role="alert">{error}</p>
    </aside>
  );
}
