// The page of `npm start`: the example, signed in, beside the simulator's controls.
import { ConvexProvider, ConvexReactClient } from "convex/react";
import { createRoot } from "react-dom/client";
import { App } from "../../web/App.js";
import { demoToken } from "../identity.js";
import { Panel } from "./Panel.js";

const userId = new URLSearchParams(location.search).get("user") || "demo";
const client = new ConvexReactClient(location.origin);
client.setAuth(async () => demoToken(userId));

createRoot(document.getElementById("root")!).render(
  <ConvexProvider client={client}>
    <App />
    <Panel userId={userId} />
  </ConvexProvider>,
);
