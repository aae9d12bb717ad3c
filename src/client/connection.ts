// What `Entitlements` and `Stores` share, kept off their public interfaces.
import {
  createFunctionHandle,
  type Auth,
  type FunctionReference,
  type GenericActionCtx,
  type GenericDataModel,
} from "convex/server";
import type { ComponentApi } from "../component/_generated/component.js";
import type { Catalogue } from "../core/catalogue.js";
import { failure } from "../core/errors.js";
import type { Settings } from "../core/messages.js";

/** The context of a query, a mutation or an action. */
export type ReadCtx = Pick<GenericActionCtx<GenericDataModel>, "runQuery">;

/** The context of a mutation or an action. */
export type WriteCtx = Pick<GenericActionCtx<GenericDataModel>, "runQuery" | "runMutation"> & {
  auth?: Auth;
};

/** The context of an action, which alone may call a store. */
export type ActionCtx = WriteCtx & Pick<GenericActionCtx<GenericDataModel>, "runAction">;

export type Connection = {
  component: ComponentApi;
  catalogue: Catalogue;
  eventRetentionMs: number;
  onChange?: FunctionReference<"mutation" | "action", "internal" | "public"> | null;
  worker?: {
    reference: FunctionReference<"action", "internal">;
    refreshes: string[];
    sweeps: string[];
  };
};

const connections = new WeakMap<object, Connection>();

export function connect(entitlements: object, connection: Connection): void {
  connections.set(entitlements, connection);
}

export function connectionOf(entitlements: object): Connection {
  const connection = connections.get(entitlements);
  if (connection) return connection;
  throw failure("invalid_configuration", "Expected an instance of Entitlements.");
}

export async function settingsOf(connection: Connection): Promise<Settings> {
  const { catalogue, eventRetentionMs, onChange, worker } = connection;
  return {
    catalogue,
    eventRetentionMs,
    onChange: onChange && (await createFunctionHandle(onChange)),
    worker: worker && {
      handle: await createFunctionHandle(worker.reference),
      refreshes: worker.refreshes,
      sweeps: worker.sweeps,
    },
  };
}
