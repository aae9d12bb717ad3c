// The pieces that every view is made of.
import type { UsePaginatedQueryResult } from "convex/react";
import type { ReactNode } from "react";
import { useShell } from "./context.js";
import { words } from "./format.js";
import { Boundary, Loading } from "./states.js";

/** About a screenful. */
export const PAGE = { initialNumItems: 25 };

const TONES = {
  good: ["active", "paid", "applied", "done", "healthy"],
  info: ["trial", "running"],
  warn: ["grace_period", "billing_retry", "pending", "waiting", "needs_attention"],
  bad: ["failed", "revoked", "refunded"],
};

export function Badge({ status }: { status: string }): ReactNode {
  const [tone = ""] = Object.entries(TONES).find(([, all]) => all.includes(status)) ?? [];
  return <span className={`badge ${tone}`}>{words(status)}</span>;
}

/** Isolated, so that right-to-left text in an id cannot reorder the words around it. */
export function Id({ children }: { children: string }): ReactNode {
  return <bdi className="id">{children}</bdi>;
}

export function UserLink({ userId }: { userId: string }): ReactNode {
  const { go } = useShell();
  return (
    <button className="link" onClick={() => go({ view: "customers", userId })}>
      <Id>{userId}</Id>
    </button>
  );
}

type OpenerProps = { dialog: ReactNode; children: string; about?: string; className?: string };

/** A button that opens a change's dialog. Someone who may only read does not see it. */
export function Opener({ dialog, children, about, className }: OpenerProps): ReactNode {
  const { session, open } = useShell();
  if (!session.canChange) return null;
  return (
    <button
      className={className}
      aria-haspopup="dialog"
      aria-label={about && `${children} ${about}`}
      onClick={() => open(dialog)}
    >
      {children}
    </button>
  );
}

type CardProps = { title: ReactNode; actions?: ReactNode; children: ReactNode };

export function Card({ title, actions, children }: CardProps): ReactNode {
  return (
    <div className="card">
      <div className="head">
        <h3>{title}</h3>
        <div className="actions">{actions}</div>
      </div>
      <Boundary>{children}</Boundary>
    </div>
  );
}

export type Column<Row> = {
  title: string;
  cell(row: Row): ReactNode;
  /** `main` takes the spare width. `end` holds buttons, under no visible title. */
  kind?: "main" | "number" | "end";
};

type TableProps<Row> = { label: string; columns: Column<Row>[]; keyOf?(row: Row): string };

export function Table<Row>(props: TableProps<Row> & { rows: Row[] }): ReactNode {
  const { label, columns, rows, keyOf } = props;
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ title, kind }) => (
            <th key={title} scope="col" className={kind}>
              <span className={kind === "end" ? "unseen" : undefined}>{title}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={keyOf?.(row) ?? index}>
            {columns.map(({ title, kind, cell }) => (
              <td key={title} className={kind}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

type PagedProps<Row> = TableProps<Row> & { list: UsePaginatedQueryResult<Row>; empty: ReactNode };

export function PagedTable<Row>({ list, empty, ...table }: PagedProps<Row>): ReactNode {
  const { results, status } = list;
  if (status === "LoadingFirstPage") return <Loading />;
  if (status === "Exhausted" && results.length === 0) return empty;
  return (
    <>
      {results.length > 0 && <Table {...table} rows={results} />}
      <More list={list}>Show more</More>
    </>
  );
}

type MoreProps = { list: UsePaginatedQueryResult<unknown>; children: string };

export function More({ list: { status, isLoading, loadMore }, children }: MoreProps): ReactNode {
  if (status === "Exhausted") return null;
  return (
    <div className="more">
      {/* Not `disabled`, which would drop the focus. */}
      <button aria-disabled={isLoading} onClick={() => loadMore(PAGE.initialNumItems)}>
        {isLoading ? "Loading…" : children}
      </button>
    </div>
  );
}
