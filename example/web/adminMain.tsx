// The second page of `npm run dev`, on a real deployment.
import { ConvexProvider, ConvexReactClient } from "convex/react";
import { createRoot } from "react-dom/client";
import { Admin } from "./Admin.js";

const client = new ConvexReactClient(import.meta.env.VITE_CONVEX_URL);

createRoot(document.getElementById("root")!).render(
  <ConvexProvider client={client}>
    <Admin />
  </ConvexProvider>,
);
