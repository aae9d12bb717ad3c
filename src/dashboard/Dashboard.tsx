"use client";
import { useQuery } from "convex-helpers/react";
import { useCallback, useEffect, useState, type ReactNode } from "react";
import { createPortal } from "react-dom";
import { Console } from "./Console.js";
import type { Api } from "./context.js";
import { errorOf } from "./format.js";
import { Empty, Failure, Loading } from "./states.js";
import { STYLES } from "./styles.js";

/** The props of `Dashboard`. */
export type DashboardProps = {
  /** The module that exports the functions of `dashboardApi`, such as `api.admin`. */
  api: Api;
  /** Default: the system's. */
  theme?: "light" | "dark";
  /** A customer to open, as when the app links here from a ticket. */
  userId?: string;
  /** Where the timeline marks the present. Default: the device's clock. */
  now?: number;
};

/** Times are shown to the minute. */
const TICK_MS = 60_000;

/** The support console. Mount it under a Convex provider, on a page for staff. */
export function Dashboard({ theme, ...props }: DashboardProps): ReactNode {
  const [root, setRoot] = useState<ShadowRoot>();
  // A shadow root keeps the page's styles out and ours in. A constructed sheet needs no CSP nonce.
  const attach = useCallback((host: HTMLDivElement | null) => {
    if (!host) return;
    const shadow = host.shadowRoot ?? host.attachShadow({ mode: "open" });
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLES);
    shadow.adoptedStyleSheets = [sheet];
    setRoot(shadow);
  }, []);
  const content = (
    <section className="root" data-theme={theme} lang="en" dir="ltr" aria-label="Support dashboard">
      <Gate {...props} />
    </section>
  );
  return <div ref={attach}>{root && createPortal(content, root)}</div>;
}

function Gate({ api, userId, now }: DashboardProps): ReactNode {
  const { data: session, error } = useQuery(api.getSession, {});
  const [clock, setClock] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setClock(Date.now()), TICK_MS);
    return () => clearInterval(timer);
  }, []);

  if (session) {
    return <Console key={userId} api={api} session={session} userId={userId} now={now ?? clock} />;
  }
  return (
    <div className="page gate">
      {!error ? (
        <Loading />
      ) : errorOf(error).code === "not_authorized" ? (
        <Empty title="This page is for support staff">
          Sign in with a staff account, or ask an administrator for access.
        </Empty>
      ) : (
        <Failure error={error} />
      )}
    </div>
  );
}
