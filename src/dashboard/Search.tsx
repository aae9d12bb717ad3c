import { useQuery } from "convex/react";
import { useState, type ReactNode } from "react";
import { Transfer, VERBATIM } from "./changes.js";
import { useShell } from "./context.js";
import { Customer } from "./Customer.js";
import { Id, Opener, Table, UserLink } from "./parts.js";
import { Empty, Loading } from "./states.js";

export function SearchBox(): ReactNode {
  const { go } = useShell();
  const [text, setText] = useState("");
  return (
    <form
      role="search"
      aria-label="Customers"
      onSubmit={(event) => {
        event.preventDefault();
        go({ view: "customers", text: text.trim() });
      }}
    >
      <input
        type="search"
        aria-label="Find a customer"
        placeholder="User, order or transaction id"
        {...VERBATIM}
        onChange={(event) => setText(event.target.value)}
      />
      <button>Find</button>
    </form>
  );
}

export function Results({ text }: { text?: string }): ReactNode {
  return text ? (
    <Matches text={text} />
  ) : (
    <div className="card tall">
      <Empty title="Find a customer">
        Search by user id, alias or account token, or by a store's id for a subscription, order or
        payment.
      </Empty>
    </div>
  );
}

function Matches({ text }: { text: string }): ReactNode {
  const { api } = useShell();
  const matches = useQuery(api.search, { text });
  // Once shown, a customer stays, even if the purchase that found them moves to another.
  const [shown, setShown] = useState<string>();
  if (shown) return <Customer userId={shown} />;
  if (!matches) return <Loading />;
  const owner = matches[0]?.userId;
  if (owner && matches.every(({ userId }) => userId === owner)) {
    setShown(owner);
    return null;
  }
  if (matches.length === 0) {
    return (
      <div className="card tall">
        <Empty title="Nothing has that id">
          Ids must match exactly. If it is a user who has bought nothing yet, open{" "}
          <UserLink userId={text} /> to grant access or sync.
        </Empty>
      </div>
    );
  }
  return (
    <>
      <h2>
        Matches for <Id>{text}</Id>
      </h2>
      <div className="card">
        <Table
          label="Matches"
          rows={matches}
          columns={[
            {
              title: "Match",
              kind: "main",
              cell: ({ store, subscriptionId }) =>
                subscriptionId ? (
                  <>
                    Purchase in {store}
                    <small>
                      <Id>{subscriptionId}</Id>
                    </small>
                  </>
                ) : (
                  "User"
                ),
            },
            {
              title: "Customer",
              cell: ({ userId }) => (userId ? <UserLink userId={userId} /> : "Nobody owns it"),
            },
            {
              title: "Actions",
              kind: "end",
              cell: ({ userId, store, subscriptionId }) =>
                !userId &&
                store &&
                subscriptionId && (
                  <Opener dialog={<Transfer store={store} subscriptionId={subscriptionId} />}>
                    Transfer
                  </Opener>
                ),
            },
          ]}
        />
      </div>
    </>
  );
}
