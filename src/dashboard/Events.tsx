import { usePaginatedQuery } from "convex-helpers/react";
import { useState, type ReactNode } from "react";
import type { WebhookEvent } from "../core/views/operations.js";
import { Replay, ReplayFailed } from "./changes.js";
import { useShell } from "./context.js";
import { formatTime, words } from "./format.js";
import { Badge, Id, Opener, PAGE, PagedTable } from "./parts.js";
import { Boundary, Empty } from "./states.js";

type Filter = Partial<Pick<WebhookEvent, "store" | "status"> & { userId: string }>;

const STATUSES = ["applied", "pending", "ignored", "failed"] as const;

export function EventLog(initial: Filter): ReactNode {
  const { stores } = useShell().session;
  const [store, setStore] = useState(initial.store);
  const [status, setStatus] = useState(initial.status);
  // Health may name a store that the app has since removed.
  const names = new Set([...stores, ...(initial.store ? [initial.store] : [])]);
  const empty =
    store || status ? (
      <Empty title="No events match">Try another store or status.</Empty>
    ) : (
      <Empty title="No events yet">Webhooks appear here as the stores send them.</Empty>
    );
  return (
    <>
      <div className="head">
        <h2>Events</h2>
        <div className="actions">
          <select
            aria-label="Store"
            value={store ?? ""}
            onChange={({ target }) => setStore(target.value || undefined)}
          >
            <option value="">All stores</option>
            {[...names].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
          <select
            aria-label="Status"
            value={status ?? ""}
            onChange={({ target }) => setStatus(STATUSES.find((s) => s === target.value))}
          >
            <option value="">Any status</option>
            {STATUSES.map((each) => (
              <option key={each} value={each}>
                {words(each)}
              </option>
            ))}
          </select>
          <Opener dialog={<ReplayFailed store={store} />}>Replay all failed</Opener>
        </div>
      </div>
      <div className="card">
        <Boundary key={`${store} ${status}`}>
          <Events filter={{ store, status }} empty={empty} />
        </Boundary>
      </div>
    </>
  );
}

export function Events({ filter, empty }: { filter: Filter; empty: ReactNode }): ReactNode {
  return (
    <PagedTable
      label="Events"
      list={usePaginatedQuery(useShell().api.listEvents, filter, PAGE)}
      empty={empty}
      keyOf={({ id }) => id}
      columns={[
        {
          title: "Event",
          kind: "main",
          cell: ({ type, storeEventId, status, reason }) => (
            <>
              <bdi>{type}</bdi>
              <small>
                <Id>{storeEventId}</Id>
              </small>
              {reason && (
                <small className={status === "failed" ? "bad" : undefined}>{reason}</small>
              )}
            </>
          ),
        },
        { title: "Store", cell: ({ store }) => store },
        { title: "Status", cell: ({ status }) => <Badge status={status} /> },
        { title: "Received", cell: ({ receivedAt }) => formatTime(receivedAt) },
        {
          title: "Actions",
          kind: "end",
          cell: (event) => (
            <Opener dialog={<Replay event={event} />} about={event.storeEventId}>
              Replay
            </Opener>
          ),
        },
      ]}
    />
  );
}
