/// <reference types="vite/client" />
import { useQuery } from "convex/react";
import type { ReactNode } from "react";
import { api } from "../convex/_generated/api.js";
import "./style.css";

export function App(): ReactNode {
  const plan = useQuery(api.content.plan);
  if (plan === undefined) return <main>Loading…</main>;
  if (plan === null) return <main>Signed out. Add an auth provider to see a user's plan.</main>;
  return (
    <main>
      <h1>
        Your plan: <output>{plan}</output>
      </h1>
      {plan === "pro" ? <Article /> : <p>Subscribe to read today's tip.</p>}
    </main>
  );
}

function Article(): ReactNode {
  return <article>{useQuery(api.content.article)}</article>;
}
