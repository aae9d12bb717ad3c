// The second page of `npm start`: the dashboard, signed in as staff, on the simulator's clock.
import { ConvexProvider, ConvexReactClient } from "convex/react";
import { useEffect, useState, type ReactNode } from "react";
import { createRoot } from "react-dom/client";
import { Admin } from "../../web/Admin.js";
import type { State } from "../controls.js";
import { demoToken } from "../identity.js";

/** Another tab may move the clock at any time. */
const POLL_MS = 2000;

const userId = new URLSearchParams(location.search).get("user") || "admin";
const client = new ConvexReactClient(location.origin);
client.setAuth(async () => demoToken(userId));

function Page(): ReactNode {
  const [now, setNow] = useState<number>();
  useEffect(() => {
    const look = (): void =>
      void fetch("/simulator", { method: "POST", body: JSON.stringify({ type: "look" }) })
        .then((response): Promise<State> => response.json())
        .then((state) => setNow(state.now), console.warn);
    look();
    const timer = setInterval(look, POLL_MS);
    return () => clearInterval(timer);
  }, []);
  return <Admin now={now} />;
}

createRoot(document.getElementById("root")!).render(
  <ConvexProvider client={client}>
    <Page />
  </ConvexProvider>,
);
