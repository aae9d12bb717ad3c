// The second page of `npm start`: the dashboard, signed in as staff, on the simulator's clock.
import { ConvexProvider, ConvexReactClient } from "convex/react";
import type { ReactNode } from "react";
import { createRoot } from "react-dom/client";
import { Admin } from "../../web/Admin.js";
import { demoToken } from "../identity.js";
import { useSimulator } from "./simulator.js";

const userId = new URLSearchParams(location.search).get("user") || "admin";
const client = new ConvexReactClient(location.origin);
client.setAuth(async () => demoToken(userId));

function Page(): ReactNode {
  return <Admin now={useSimulator().state?.now} />;
}

createRoot(document.getElementById("root")!).render(
  <ConvexProvider client={client}>
    <Page />
  </ConvexProvider>,
);
