/* eslint-disable */
/**
 * Generated `api` utility.
 *
 * THIS CODE IS AUTOMATICALLY GENERATED.
 *
 * To regenerate, run `npx convex dev`.
 * @module
 */

import type * as access from "../access.js";
import type * as accounts from "../accounts.js";
import type * as batches from "../batches.js";
import type * as cache from "../cache.js";
import type * as clock from "../clock.js";
import type * as credits from "../credits.js";
import type * as crons from "../crons.js";
import type * as customers from "../customers.js";
import type * as events from "../events.js";
import type * as hooks from "../hooks.js";
import type * as identity from "../identity.js";
import type * as imports from "../imports.js";
import type * as model_assignments from "../model/assignments.js";
import type * as model_bodies from "../model/bodies.js";
import type * as model_cache from "../model/cache.js";
import type * as model_customers from "../model/customers.js";
import type * as model_deliveries from "../model/deliveries.js";
import type * as model_drafts from "../model/drafts.js";
import type * as model_entitlements from "../model/entitlements.js";
import type * as model_erasure from "../model/erasure.js";
import type * as model_events from "../model/events.js";
import type * as model_facts from "../model/facts.js";
import type * as model_following from "../model/following.js";
import type * as model_health from "../model/health.js";
import type * as model_history from "../model/history.js";
import type * as model_imports from "../model/imports.js";
import type * as model_invoices from "../model/invoices.js";
import type * as model_known from "../model/known.js";
import type * as model_ledger from "../model/ledger.js";
import type * as model_links from "../model/links.js";
import type * as model_lots from "../model/lots.js";
import type * as model_ownership from "../model/ownership.js";
import type * as model_pages from "../model/pages.js";
import type * as model_pruning from "../model/pruning.js";
import type * as model_queue from "../model/queue.js";
import type * as model_records from "../model/records.js";
import type * as model_rehoming from "../model/rehoming.js";
import type * as model_replays from "../model/replays.js";
import type * as model_screening from "../model/screening.js";
import type * as model_sharing from "../model/sharing.js";
import type * as model_subscriptions from "../model/subscriptions.js";
import type * as model_tasks from "../model/tasks.js";
import type * as model_timers from "../model/timers.js";
import type * as model_transaction from "../model/transaction.js";
import type * as model_twins from "../model/twins.js";
import type * as model_views from "../model/views.js";
import type * as model_walk from "../model/walk.js";
import type * as receipts from "../receipts.js";
import type * as redemptions from "../redemptions.js";
import type * as staff from "../staff.js";
import type * as support from "../support.js";
import type * as tasks from "../tasks.js";
import type * as work from "../work.js";

import type {
  ApiFromModules,
  FilterApi,
  FunctionReference,
} from "convex/server";
import { anyApi, componentsGeneric } from "convex/server";

const fullApi: ApiFromModules<{
  access: typeof access;
  accounts: typeof accounts;
  batches: typeof batches;
  cache: typeof cache;
  clock: typeof clock;
  credits: typeof credits;
  crons: typeof crons;
  customers: typeof customers;
  events: typeof events;
  hooks: typeof hooks;
  identity: typeof identity;
  imports: typeof imports;
  "model/assignments": typeof model_assignments;
  "model/bodies": typeof model_bodies;
  "model/cache": typeof model_cache;
  "model/customers": typeof model_customers;
  "model/deliveries": typeof model_deliveries;
  "model/drafts": typeof model_drafts;
  "model/entitlements": typeof model_entitlements;
  "model/erasure": typeof model_erasure;
  "model/events": typeof model_events;
  "model/facts": typeof model_facts;
  "model/following": typeof model_following;
  "model/health": typeof model_health;
  "model/history": typeof model_history;
  "model/imports": typeof model_imports;
  "model/invoices": typeof model_invoices;
  "model/known": typeof model_known;
  "model/ledger": typeof model_ledger;
  "model/links": typeof model_links;
  "model/lots": typeof model_lots;
  "model/ownership": typeof model_ownership;
  "model/pages": typeof model_pages;
  "model/pruning": typeof model_pruning;
  "model/queue": typeof model_queue;
  "model/records": typeof model_records;
  "model/rehoming": typeof model_rehoming;
  "model/replays": typeof model_replays;
  "model/screening": typeof model_screening;
  "model/sharing": typeof model_sharing;
  "model/subscriptions": typeof model_subscriptions;
  "model/tasks": typeof model_tasks;
  "model/timers": typeof model_timers;
  "model/transaction": typeof model_transaction;
  "model/twins": typeof model_twins;
  "model/views": typeof model_views;
  "model/walk": typeof model_walk;
  receipts: typeof receipts;
  redemptions: typeof redemptions;
  staff: typeof staff;
  support: typeof support;
  tasks: typeof tasks;
  work: typeof work;
}> = anyApi as any;

/**
 * A utility for referencing Convex functions in your app's public API.
 *
 * Usage:
 * ```js
 * const myFunctionReference = api.myModule.myFunction;
 * ```
 */
export const api: FilterApi<
  typeof fullApi,
  FunctionReference<any, "public">
> = anyApi as any;

/**
 * A utility for referencing Convex functions in your app's internal API.
 *
 * Usage:
 * ```js
 * const myFunctionReference = internal.myModule.myFunction;
 * ```
 */
export const internal: FilterApi<
  typeof fullApi,
  FunctionReference<any, "internal">
> = anyApi as any;

export const components = componentsGeneric() as unknown as {};
