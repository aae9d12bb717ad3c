// The page of `npm start`: the example, signed in, beside the simulator's controls.
import { ConvexProviderWithAuth, ConvexReactClient } from "convex/react";
import { createRoot } from "react-dom/client";
import { App } from "../../web/App.js";
import { demoToken } from "../identity.js";
import { Panel } from "./Panel.js";
import "./simulator.css";

// Remembered for the tab, so that it outlasts a checkout. Empty means signed out.
const userId =
  new URLSearchParams(location.search).get("user") ?? sessionStorage.getItem("user") ?? "demo";
sessionStorage.setItem("user", userId);

const auth = {
  isLoading: false,
  isAuthenticated: userId !== "",
  fetchAccessToken: async () => demoToken(userId),
};

/** The stores' pages do not exist for simulated purchases, so a stand-in takes their place. */
function visit(url: string): void {
  location.assign(`/store.html?${new URLSearchParams({ url })}`);
}

createRoot(document.getElementById("root")!).render(
  <ConvexProviderWithAuth client={new ConvexReactClient(location.origin)} useAuth={() => auth}>
    <div className="stage">
      <App visit={visit} />
      <Panel userId={userId} />
    </div>
  </ConvexProviderWithAuth>,
);
