import { useMutation, useQuery } from "convex/react";
import type { ReactNode } from "react";
import { api } from "../convex/_generated/api.js";
import { useBalance, useLimit } from "./access.js";
import { Loading, TaskButton } from "./parts.js";
import { Pack } from "./Paywall.js";

export function Menu(): ReactNode {
  const { balance } = useBalance("ideas");
  const { limit } = useLimit("dinners");
  const menu = useQuery(api.menu.list);
  const suggest = useMutation(api.menu.suggest);
  const remove = useMutation(api.menu.remove);
  if (balance === undefined || limit === undefined || !menu) return <Loading />;
  return (
    <>
      <dl>
        <div>
          <dt>Credits</dt>
          <dd>
            <output aria-label="Credits">{balance}</output>
          </dd>
        </div>
        <div>
          <dt>Dinners</dt>
          <dd>
            {menu.length} of {limit}
          </dd>
        </div>
      </dl>
      {menu.length === 0 && <p className="muted">A suggestion costs one credit.</p>}
      <ul className="lines">
        {menu.map(({ id, dish }) => (
          <li key={id}>
            <span>{dish}</span>
            <button className="link" aria-label={`Remove ${dish}`} onClick={() => remove({ id })}>
              Remove
            </button>
          </li>
        ))}
      </ul>
      <div className="row actions">
        <TaskButton primary task={() => suggest()}>
          Suggest a dinner
        </TaskButton>
        <Pack />
      </div>
    </>
  );
}
