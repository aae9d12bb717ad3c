// The frame: navigation, search, the open dialog and the last outcome.
import { useConvexConnectionState } from "convex/react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { ShellContext, type Place, type Shell } from "./context.js";
import { Customer } from "./Customer.js";
import { EventLog } from "./Events.js";
import { Health } from "./Health.js";
import { Results, SearchBox } from "./Search.js";
import { Boundary } from "./states.js";

const VIEWS = { customers: "Customers", events: "Events", health: "Health" } as const;

type Props = Pick<Shell, "api" | "session" | "now"> & { userId?: string };

export function Console({ userId, ...given }: Props): ReactNode {
  const [{ place, visit }, setRoute] = useState<{ place: Place; visit: number }>({
    place: { view: "customers", userId },
    visit: 0,
  });
  const [lastCustomer, setLastCustomer] = useState(place);
  const [dialog, setDialog] = useState<ReactNode>();
  const [outcome, setOutcome] = useState<string>();
  const page = useRef<HTMLDivElement>(null);
  const opener = useRef<Element | null>(null);

  // Not on the first visit: the focus is the host page's until someone acts here.
  useEffect(() => {
    if (visit > 0) page.current?.focus({ preventScroll: true });
  }, [visit]);

  useEffect(() => {
    if (dialog || !opener.current) return;
    // The change itself may have removed the button that began it.
    const { current } = opener;
    (current instanceof HTMLElement && current.isConnected ? current : page.current)?.focus();
    opener.current = null;
  }, [dialog]);

  const shell: Shell = {
    ...given,
    go(next) {
      setRoute({ place: next, visit: visit + 1 });
      if (next.view === "customers") setLastCustomer(next);
      setOutcome(undefined);
    },
    open(next) {
      const root = page.current?.getRootNode();
      opener.current = (root instanceof ShadowRoot && root.activeElement) || page.current;
      setOutcome(undefined);
      setDialog(next);
    },
    close: () => setDialog(undefined),
    announce: setOutcome,
  };

  return (
    <ShellContext.Provider value={shell}>
      <div className="bar">
        <nav aria-label="Dashboard">
          {(["customers", "events", "health"] as const).map((view) => (
            <button
              key={view}
              aria-current={view === place.view ? "page" : undefined}
              onClick={() =>
                shell.go(view === "customers" && place.view !== view ? lastCustomer : { view })
              }
            >
              {VIEWS[view]}
            </button>
          ))}
          {!given.session.canChange && <span className="badge">Read only</span>}
        </nav>
        <SearchBox />
      </div>
      <Connection />
      <div className="page" ref={page} tabIndex={-1} role="group" aria-label={VIEWS[place.view]}>
        <Boundary key={visit}>
          <View place={place} />
        </Boundary>
      </div>
      <p className="foot">Times are in UTC.</p>
      <div className="outcome" role="status">
        {outcome && (
          <p>
            <span>{outcome}</span>
            <button onClick={() => setOutcome(undefined)}>Dismiss</button>
          </p>
        )}
      </div>
      {dialog}
    </ShellContext.Provider>
  );
}

function Connection(): ReactNode {
  const { isWebSocketConnected } = useConvexConnectionState();
  if (isWebSocketConnected) return null;
  return (
    <p className="warning" role="alert">
      Reconnecting. What you see may be out of date.
    </p>
  );
}

function View({ place }: { place: Place }): ReactNode {
  if (place.view === "events") return <EventLog store={place.store} status={place.status} />;
  if (place.view === "health") return <Health />;
  return place.userId ? <Customer userId={place.userId} /> : <Results text={place.text} />;
}
