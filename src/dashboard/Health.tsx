import { useQuery } from "convex/react";
import type { ReactNode } from "react";
import type { Health as Report } from "../core/views/operations.js";
import { Transfer } from "./changes.js";
import { useShell } from "./context.js";
import { formatTime } from "./format.js";
import { Imports } from "./Imports.js";
import { Badge, Card, Id, Opener } from "./parts.js";
import { Boundary, Empty, Loading } from "./states.js";

/** The component stops counting here. */
const MAX_COUNT = 50;

export function Health(): ReactNode {
  return (
    <>
      <div className="head">
        <h2>Health</h2>
      </div>
      <Boundary>
        <Stores />
      </Boundary>
      <Card title="Imports">
        <Imports />
      </Card>
    </>
  );
}

function Stores(): ReactNode {
  const { api, session } = useShell();
  const health = useQuery(api.getHealth, {});
  if (!health) return <Loading />;
  const { stores, workerRegistered, failingHooks, lastHookError } = health;
  const silent = session.stores.filter((name) => !stores.some(({ store }) => store === name));
  return (
    <>
      {!workerRegistered && (
        <p className="warning">
          <strong>No worker has checked in.</strong> Look-ups, retries and imports wait until the
          app registers one and an event arrives.
        </p>
      )}
      {failingHooks > 0 && (
        <p className="warning">
          <strong>The onChange hook is failing.</strong> Changes being retried:{" "}
          {count(failingHooks)}. {lastHookError}
        </p>
      )}
      <div className="pair">
        {stores.map((store) => (
          <Store key={store.store} {...store} />
        ))}
        {silent.map((name) => (
          <Card key={name} title={name}>
            <Empty title="No events yet">Check that the store has this app's webhook URL.</Empty>
          </Card>
        ))}
      </div>
    </>
  );
}

function Store(report: Report["stores"][number]): ReactNode {
  const { go } = useShell();
  const { store, lastEvent, lastError, unowned, unknownProducts, unacknowledged } = report;
  const problems = [
    report.credentialsRefused && (
      <li key="credentials">The store refuses the app's API credentials.</li>
    ),
    lastError && <li key="error">Last error: {lastError}</li>,
    ...unacknowledged.map(({ subscriptionId, deadline }, index) => (
      <li key={index}>
        <span>
          The store refunds {subscriptionId ? <Id>{subscriptionId}</Id> : "a purchase"} unless it is
          acknowledged by {formatTime(deadline)}.
        </span>
      </li>
    )),
    ...unknownProducts.map((id) => (
      <li key={`product ${id}`}>
        <span>
          <Id>{id}</Id> was bought, and is not in the catalogue.
        </span>
      </li>
    )),
    ...unowned.map((id) => (
      <li key={`unowned ${id}`}>
        <span>
          Nobody owns <Id>{id}</Id>.
        </span>
        <Opener dialog={<Transfer store={store} subscriptionId={id} />} about={id}>
          Transfer
        </Opener>
      </li>
    )),
  ].filter(Boolean);
  const isWell = problems.length + report.failedEvents + report.failingCalls === 0;
  const status = !isWell ? "needs_attention" : lastEvent ? "healthy" : "no_events";
  const events = (status: "failed" | "pending", n: number): ReactNode =>
    n === 0 ? (
      0
    ) : (
      <button
        className="link"
        aria-label={`${count(n)} ${status} in ${store}`}
        onClick={() => go({ view: "events", store, status })}
      >
        {count(n)}
      </button>
    );
  return (
    <Card
      title={
        <>
          {store} <Badge status={status} />
        </>
      }
    >
      <dl className="figures">
        <div>
          <dt>Failed events</dt>
          <dd>{events("failed", report.failedEvents)}</dd>
        </div>
        <div>
          <dt>Pending events</dt>
          <dd>{events("pending", report.pendingEvents)}</dd>
        </div>
        <div>
          <dt>Failing calls</dt>
          <dd>{count(report.failingCalls)}</dd>
        </div>
      </dl>
      <ul className="rows">
        {problems}
        <li className="note">
          {lastEvent
            ? `Last event: ${formatTime(lastEvent.receivedAt)}`
            : "Check that the store has this app's webhook URL."}
        </li>
      </ul>
    </Card>
  );
}

function count(n: number): string {
  return n >= MAX_COUNT ? `${MAX_COUNT}+` : String(n);
}
