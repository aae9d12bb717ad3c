/* eslint-disable */
/**
 * Generated `ComponentApi` utility.
 *
 * THIS CODE IS AUTOMATICALLY GENERATED.
 *
 * To regenerate, run `npx convex dev`.
 * @module
 */

import type { FunctionReference } from "convex/server";

/**
 * A utility for referencing a Convex component's exposed API.
 *
 * Useful when expecting a parameter like `components.myComponent`.
 * Usage:
 * ```ts
 * async function myFunction(ctx: QueryCtx, component: ComponentApi) {
 *   return ctx.runQuery(component.someFile.someQuery, { ...args });
 * }
 * ```
 */
export type ComponentApi<Name extends string | undefined = string | undefined> =
  {
    access: {
      has: FunctionReference<
        "query",
        "internal",
        { entitlement: string; userId: string },
        boolean,
        Name
      >;
    };
    cache: {
      get: FunctionReference<
        "query",
        "internal",
        { key: string; store: string },
        { expiresAt: number; key: string; value: string } | null,
        Name
      >;
    };
    customers: {
      get: FunctionReference<
        "query",
        "internal",
        { userId: string },
        {
          aliases: Array<string>;
          attributes: Array<{ key: string; updatedAt: number; value: string }>;
          revocations: Array<{
            at: number;
            entitlement: string;
            permanent: boolean;
          }>;
          sandboxAllowed: boolean;
          userId: string;
        } | null,
        Name
      >;
      listEntitlements: FunctionReference<
        "query",
        "internal",
        { userId: string },
        Array<{
          active: boolean;
          entitlement: string;
          expiresAt: number | null;
          product: string | null;
          sandbox: boolean;
          status:
            | "trial"
            | "active"
            | "grace_period"
            | "pending"
            | "billing_retry"
            | "paused"
            | "expired"
            | "refunded"
            | "revoked"
            | "sandbox_denied";
          store: string;
          willRenew: boolean;
        }>,
        Name
      >;
      listHistory: FunctionReference<
        "query",
        "internal",
        {
          paginationOpts: {
            cursor: string | null;
            endCursor?: string | null;
            id?: number;
            maximumBytesRead?: number;
            maximumRowsRead?: number;
            numItems: number;
          };
          userId: string;
        },
        {
          continueCursor: string;
          isDone: boolean;
          page: Array<{
            action:
              "grant" | "revoke" | "reinstate" | "transfer_in" | "transfer_out";
            at: number;
            by?: string;
            entitlement?: string;
            expiresAt?: number;
            otherUserId?: string;
            permanent?: boolean;
            reason?: string;
            store?: string;
            subscriptionId?: string;
          }>;
          pageStatus?: "SplitRecommended" | "SplitRequired" | null;
          splitCursor?: string | null;
        },
        Name
      >;
      listInvoices: FunctionReference<
        "query",
        "internal",
        {
          paginationOpts: {
            cursor: string | null;
            endCursor?: string | null;
            id?: number;
            maximumBytesRead?: number;
            maximumRowsRead?: number;
            numItems: number;
          };
          userId: string;
        },
        {
          continueCursor: string;
          isDone: boolean;
          page: Array<{
            amountMicros: number | null;
            currency: string | null;
            date: number;
            id: string;
            lines: Array<{
              amountMicros: number | null;
              expiresAt: number | null;
              product: string | null;
              productId: string;
              quantity: number;
              startsAt: number;
            }>;
            refundedMicros: number | null;
            refunds: Array<{
              amountMicros: number | null;
              chargeback: boolean;
              date: number;
              id: string;
            }>;
            sandbox: boolean;
            status: "pending" | "paid" | "failed" | "void" | "refunded";
            store: string;
            url: string | null;
          }>;
          pageStatus?: "SplitRecommended" | "SplitRequired" | null;
          splitCursor?: string | null;
        },
        Name
      >;
      listSubscriptions: FunctionReference<
        "query",
        "internal",
        { userId: string },
        Array<{
          active: boolean;
          entitlements: Array<string>;
          expiresAt: number | null;
          id: string;
          items: Array<{
            active: boolean;
            entitlements: Array<string>;
            expiresAt: number | null;
            product: string | null;
            productId: string;
            quantity: number;
            sandbox: boolean;
            startsAt: number;
            status:
              | "trial"
              | "active"
              | "grace_period"
              | "pending"
              | "billing_retry"
              | "paused"
              | "expired"
              | "refunded"
              | "revoked"
              | "sandbox_denied";
            willRenew: boolean;
          }>;
          oneTime: boolean;
          product: string | null;
          productId: string;
          quantity: number;
          sandbox: boolean;
          shared: boolean;
          startsAt: number;
          status:
            | "trial"
            | "active"
            | "grace_period"
            | "pending"
            | "billing_retry"
            | "paused"
            | "expired"
            | "refunded"
            | "revoked"
            | "sandbox_denied";
          store: string;
          willRenew: boolean;
        }>,
        Name
      >;
    };
    events: {
      ingest: FunctionReference<
        "mutation",
        "internal",
        {
          cache: Array<{ expiresAt: number; key: string; value: string }>;
          event: { body: string; id: string; type: string };
          outcome:
            | {
                facts: Array<
                  | {
                      aliases?: Array<string>;
                      id: string;
                      kind: "subscription";
                      owner?: {
                        at: number;
                        fresh?: boolean;
                        reference: string;
                        setBy: "server" | "device" | "buyer";
                      };
                      scope?: { channel?: string; sandbox?: boolean };
                      snapshot?: {
                        billedThrough?: number;
                        billingPaused?: boolean;
                        endsAt?: number;
                        graceEndsAt?: number | null;
                        handle?: string;
                        items?: Array<{
                          entitlements?: Array<string>;
                          expiresAt: number | "one_time";
                          ids: Array<string>;
                          product?: string;
                          quantity?: number;
                          startsAt: number;
                          trial?: boolean;
                        }>;
                        payment?: string;
                        sandbox: boolean;
                        startedAt?: number;
                        status?:
                          | "pending"
                          | "active"
                          | "billing_retry"
                          | "paused"
                          | "expired"
                          | "revoked";
                        tie?: { follows?: string; id: string; state: string };
                        version: {
                          at: number;
                          generation?: number;
                          rank?: number;
                        };
                        willRenew?: boolean;
                      };
                      storeCustomer?: string;
                    }
                  | {
                      aliases?: Array<string>;
                      id: string;
                      kind: "payment";
                      owner?: {
                        at: number;
                        fresh?: boolean;
                        reference: string;
                        setBy: "server" | "device" | "buyer";
                      };
                      report?: {
                        amountMicros?: number;
                        currency?: string;
                        date: number;
                        lines?: Array<{
                          amountMicros?: number;
                          entitlements?: Array<string>;
                          expiresAt: number | "one_time";
                          id?: string;
                          ids: Array<string>;
                          product?: string;
                          proration?: boolean;
                          quantity?: number;
                          startsAt: number;
                          trial?: boolean;
                        }>;
                        linesEstimated?: boolean;
                        sandbox: boolean;
                        status: "pending" | "paid" | "failed" | "void";
                        url?: string;
                        version: {
                          at: number;
                          generation?: number;
                          rank?: number;
                        };
                      };
                      storeCustomer?: string;
                      subscription?: string;
                    }
                  | {
                      kind: "refund";
                      payment: string;
                      refund: {
                        amountMicros?: number;
                        chargeback?: boolean;
                        date: number;
                        endsAccess?: boolean;
                        id: string;
                        line?: string;
                        reversed?: boolean;
                        runningTotal?: boolean;
                        share?: number;
                        version: {
                          at: number;
                          generation?: number;
                          rank?: number;
                        };
                      };
                    }
                  | {
                      id: string;
                      kind: "storeCustomer";
                      owner: {
                        at: number;
                        fresh?: boolean;
                        reference: string;
                        setBy: "server" | "device" | "buyer";
                      };
                    }
                  | {
                      attributes?: Array<{
                        key: string;
                        updatedAt: number;
                        value: string | null;
                      }>;
                      guestIds?: Array<string>;
                      kind: "user";
                      userIds: Array<string>;
                    }
                  | {
                      at: number;
                      from: string;
                      id: string;
                      kind: "transfer";
                      scope: { channel?: string; sandbox?: boolean };
                      to: string;
                    }
                >;
                kind: "translated";
                lookUps?: Array<Record<string, string>>;
                reason?: string;
              }
            | { kind: "unreadable"; reason: string }
            | { kind: "deferred"; reason: string };
          settings: {
            catalogue: {
              products: Array<{
                durationMs?: number;
                entitlements: Array<string>;
                ids: Array<{ id: string; store: string }>;
                name: string;
              }>;
              renewalLeewayMs: number;
              restore: "transfer" | "transferIfInactive" | "keep" | "share";
              sandbox: boolean | Array<string>;
            };
            worker?: { handle: string; refreshes: Array<string> };
          };
          store: string;
        },
        { duplicate: boolean },
        Name
      >;
      list: FunctionReference<
        "query",
        "internal",
        {
          paginationOpts: {
            cursor: string | null;
            endCursor?: string | null;
            id?: number;
            maximumBytesRead?: number;
            maximumRowsRead?: number;
            numItems: number;
          };
          status?: "pending" | "applied" | "ignored" | "failed";
          store?: string;
          userId?: string;
        },
        {
          continueCursor: string;
          isDone: boolean;
          page: Array<{
            id: string;
            reason: string | null;
            receivedAt: number;
            status: "pending" | "applied" | "ignored" | "failed";
            store: string;
            storeEventId: string;
            type: string;
          }>;
          pageStatus?: "SplitRecommended" | "SplitRequired" | null;
          splitCursor?: string | null;
        },
        Name
      >;
    };
    identity: {
      getAccountToken: FunctionReference<
        "mutation",
        "internal",
        { userId: string },
        string,
        Name
      >;
    };
    receipts: {
      present: FunctionReference<
        "mutation",
        "internal",
        {
          cache: Array<{ expiresAt: number; key: string; value: string }>;
          provesPossession: boolean;
          settings: {
            catalogue: {
              products: Array<{
                durationMs?: number;
                entitlements: Array<string>;
                ids: Array<{ id: string; store: string }>;
                name: string;
              }>;
              renewalLeewayMs: number;
              restore: "transfer" | "transferIfInactive" | "keep" | "share";
              sandbox: boolean | Array<string>;
            };
            worker?: { handle: string; refreshes: Array<string> };
          };
          store: string;
          subscription: string;
          translation: {
            facts: Array<
              | {
                  aliases?: Array<string>;
                  id: string;
                  kind: "subscription";
                  owner?: {
                    at: number;
                    fresh?: boolean;
                    reference: string;
                    setBy: "server" | "device" | "buyer";
                  };
                  scope?: { channel?: string; sandbox?: boolean };
                  snapshot?: {
                    billedThrough?: number;
                    billingPaused?: boolean;
                    endsAt?: number;
                    graceEndsAt?: number | null;
                    handle?: string;
                    items?: Array<{
                      entitlements?: Array<string>;
                      expiresAt: number | "one_time";
                      ids: Array<string>;
                      product?: string;
                      quantity?: number;
                      startsAt: number;
                      trial?: boolean;
                    }>;
                    payment?: string;
                    sandbox: boolean;
                    startedAt?: number;
                    status?:
                      | "pending"
                      | "active"
                      | "billing_retry"
                      | "paused"
                      | "expired"
                      | "revoked";
                    tie?: { follows?: string; id: string; state: string };
                    version: { at: number; generation?: number; rank?: number };
                    willRenew?: boolean;
                  };
                  storeCustomer?: string;
                }
              | {
                  aliases?: Array<string>;
                  id: string;
                  kind: "payment";
                  owner?: {
                    at: number;
                    fresh?: boolean;
                    reference: string;
                    setBy: "server" | "device" | "buyer";
                  };
                  report?: {
                    amountMicros?: number;
                    currency?: string;
                    date: number;
                    lines?: Array<{
                      amountMicros?: number;
                      entitlements?: Array<string>;
                      expiresAt: number | "one_time";
                      id?: string;
                      ids: Array<string>;
                      product?: string;
                      proration?: boolean;
                      quantity?: number;
                      startsAt: number;
                      trial?: boolean;
                    }>;
                    linesEstimated?: boolean;
                    sandbox: boolean;
                    status: "pending" | "paid" | "failed" | "void";
                    url?: string;
                    version: { at: number; generation?: number; rank?: number };
                  };
                  storeCustomer?: string;
                  subscription?: string;
                }
              | {
                  kind: "refund";
                  payment: string;
                  refund: {
                    amountMicros?: number;
                    chargeback?: boolean;
                    date: number;
                    endsAccess?: boolean;
                    id: string;
                    line?: string;
                    reversed?: boolean;
                    runningTotal?: boolean;
                    share?: number;
                    version: { at: number; generation?: number; rank?: number };
                  };
                }
              | {
                  id: string;
                  kind: "storeCustomer";
                  owner: {
                    at: number;
                    fresh?: boolean;
                    reference: string;
                    setBy: "server" | "device" | "buyer";
                  };
                }
              | {
                  attributes?: Array<{
                    key: string;
                    updatedAt: number;
                    value: string | null;
                  }>;
                  guestIds?: Array<string>;
                  kind: "user";
                  userIds: Array<string>;
                }
              | {
                  at: number;
                  from: string;
                  id: string;
                  kind: "transfer";
                  scope: { channel?: string; sandbox?: boolean };
                  to: string;
                }
            >;
            lookUps?: Array<Record<string, string>>;
            reason?: string;
          };
          userId: string;
        },
        | "held"
        | "unknown_product"
        | "belongs_to_another_user"
        | "receipt_required",
        Name
      >;
    };
    staff: {
      grant: FunctionReference<
        "mutation",
        "internal",
        {
          by?: string;
          entitlement: string;
          expiresAt?: number;
          reason?: string;
          settings: {
            catalogue: {
              products: Array<{
                durationMs?: number;
                entitlements: Array<string>;
                ids: Array<{ id: string; store: string }>;
                name: string;
              }>;
              renewalLeewayMs: number;
              restore: "transfer" | "transferIfInactive" | "keep" | "share";
              sandbox: boolean | Array<string>;
            };
            worker?: { handle: string; refreshes: Array<string> };
          };
          userId: string;
        },
        null,
        Name
      >;
      reinstate: FunctionReference<
        "mutation",
        "internal",
        {
          by?: string;
          entitlement: string;
          reason?: string;
          settings: {
            catalogue: {
              products: Array<{
                durationMs?: number;
                entitlements: Array<string>;
                ids: Array<{ id: string; store: string }>;
                name: string;
              }>;
              renewalLeewayMs: number;
              restore: "transfer" | "transferIfInactive" | "keep" | "share";
              sandbox: boolean | Array<string>;
            };
            worker?: { handle: string; refreshes: Array<string> };
          };
          userId: string;
        },
        null,
        Name
      >;
      revoke: FunctionReference<
        "mutation",
        "internal",
        {
          by?: string;
          entitlement: string;
          permanent?: boolean;
          reason?: string;
          settings: {
            catalogue: {
              products: Array<{
                durationMs?: number;
                entitlements: Array<string>;
                ids: Array<{ id: string; store: string }>;
                name: string;
              }>;
              renewalLeewayMs: number;
              restore: "transfer" | "transferIfInactive" | "keep" | "share";
              sandbox: boolean | Array<string>;
            };
            worker?: { handle: string; refreshes: Array<string> };
          };
          userId: string;
        },
        null,
        Name
      >;
    };
    tasks: {
      checkIn: FunctionReference<
        "mutation",
        "internal",
        {
          settings: {
            catalogue: {
              products: Array<{
                durationMs?: number;
                entitlements: Array<string>;
                ids: Array<{ id: string; store: string }>;
                name: string;
              }>;
              renewalLeewayMs: number;
              restore: "transfer" | "transferIfInactive" | "keep" | "share";
              sandbox: boolean | Array<string>;
            };
            worker?: { handle: string; refreshes: Array<string> };
          };
        },
        null,
        Name
      >;
      finish: FunctionReference<
        "mutation",
        "internal",
        {
          cache: Array<{ expiresAt: number; key: string; value: string }>;
          outcome:
            | {
                facts: Array<
                  | {
                      aliases?: Array<string>;
                      id: string;
                      kind: "subscription";
                      owner?: {
                        at: number;
                        fresh?: boolean;
                        reference: string;
                        setBy: "server" | "device" | "buyer";
                      };
                      scope?: { channel?: string; sandbox?: boolean };
                      snapshot?: {
                        billedThrough?: number;
                        billingPaused?: boolean;
                        endsAt?: number;
                        graceEndsAt?: number | null;
                        handle?: string;
                        items?: Array<{
                          entitlements?: Array<string>;
                          expiresAt: number | "one_time";
                          ids: Array<string>;
                          product?: string;
                          quantity?: number;
                          startsAt: number;
                          trial?: boolean;
                        }>;
                        payment?: string;
                        sandbox: boolean;
                        startedAt?: number;
                        status?:
                          | "pending"
                          | "active"
                          | "billing_retry"
                          | "paused"
                          | "expired"
                          | "revoked";
                        tie?: { follows?: string; id: string; state: string };
                        version: {
                          at: number;
                          generation?: number;
                          rank?: number;
                        };
                        willRenew?: boolean;
                      };
                      storeCustomer?: string;
                    }
                  | {
                      aliases?: Array<string>;
                      id: string;
                      kind: "payment";
                      owner?: {
                        at: number;
                        fresh?: boolean;
                        reference: string;
                        setBy: "server" | "device" | "buyer";
                      };
                      report?: {
                        amountMicros?: number;
                        currency?: string;
                        date: number;
                        lines?: Array<{
                          amountMicros?: number;
                          entitlements?: Array<string>;
                          expiresAt: number | "one_time";
                          id?: string;
                          ids: Array<string>;
                          product?: string;
                          proration?: boolean;
                          quantity?: number;
                          startsAt: number;
                          trial?: boolean;
                        }>;
                        linesEstimated?: boolean;
                        sandbox: boolean;
                        status: "pending" | "paid" | "failed" | "void";
                        url?: string;
                        version: {
                          at: number;
                          generation?: number;
                          rank?: number;
                        };
                      };
                      storeCustomer?: string;
                      subscription?: string;
                    }
                  | {
                      kind: "refund";
                      payment: string;
                      refund: {
                        amountMicros?: number;
                        chargeback?: boolean;
                        date: number;
                        endsAccess?: boolean;
                        id: string;
                        line?: string;
                        reversed?: boolean;
                        runningTotal?: boolean;
                        share?: number;
                        version: {
                          at: number;
                          generation?: number;
                          rank?: number;
                        };
                      };
                    }
                  | {
                      id: string;
                      kind: "storeCustomer";
                      owner: {
                        at: number;
                        fresh?: boolean;
                        reference: string;
                        setBy: "server" | "device" | "buyer";
                      };
                    }
                  | {
                      attributes?: Array<{
                        key: string;
                        updatedAt: number;
                        value: string | null;
                      }>;
                      guestIds?: Array<string>;
                      kind: "user";
                      userIds: Array<string>;
                    }
                  | {
                      at: number;
                      from: string;
                      id: string;
                      kind: "transfer";
                      scope: { channel?: string; sandbox?: boolean };
                      to: string;
                    }
                >;
                kind: "translated";
                lookUps?: Array<Record<string, string>>;
                reason?: string;
              }
            | { kind: "unreadable"; reason: string }
            | { kind: "deferred"; reason: string };
          taskId: string;
        },
        null,
        Name
      >;
      retry: FunctionReference<
        "mutation",
        "internal",
        {
          cache: Array<{ expiresAt: number; key: string; value: string }>;
          error: string;
          retryAfterMs?: number;
          taskId: string;
        },
        null,
        Name
      >;
      take: FunctionReference<
        "mutation",
        "internal",
        {
          settings: {
            catalogue: {
              products: Array<{
                durationMs?: number;
                entitlements: Array<string>;
                ids: Array<{ id: string; store: string }>;
                name: string;
              }>;
              renewalLeewayMs: number;
              restore: "transfer" | "transferIfInactive" | "keep" | "share";
              sandbox: boolean | Array<string>;
            };
            worker?: { handle: string; refreshes: Array<string> };
          };
          taskId: string;
        },
        {
          store: string;
          work:
            | { kind: "lookUp"; question: Record<string, string> }
            | {
                kind: "refresh";
                subscription: { handle?: string; id: string; sandbox: boolean };
              }
            | { body: string; kind: "replay" };
        } | null,
        Name
      >;
    };
  };
