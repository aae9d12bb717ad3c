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
import type * as batches from "../batches.js";
import type * as cache from "../cache.js";
import type * as clock from "../clock.js";
import type * as crons from "../crons.js";
import type * as customers from "../customers.js";
import type * as events from "../events.js";
import type * as identity from "../identity.js";
import type * as model_bodies from "../model/bodies.js";
import type * as model_cache from "../model/cache.js";
import type * as model_customers from "../model/customers.js";
import type * as model_drafts from "../model/drafts.js";
import type * as model_entitlements from "../model/entitlements.js";
import type * as model_events from "../model/events.js";
import type * as model_facts from "../model/facts.js";
import type * as model_following from "../model/following.js";
import type * as model_history from "../model/history.js";
import type * as model_invoices from "../model/invoices.js";
import type * as model_links from "../model/links.js";
import type * as model_ownership from "../model/ownership.js";
import type * as model_pages from "../model/pages.js";
import type * as model_queue from "../model/queue.js";
import type * as model_records from "../model/records.js";
import type * as model_rehoming from "../model/rehoming.js";
import type * as model_sharing from "../model/sharing.js";
import type * as model_subscriptions from "../model/subscriptions.js";
import type * as model_tasks from "../model/tasks.js";
import type * as model_timers from "../model/timers.js";
import type * as model_transaction from "../model/transaction.js";
import type * as model_views from "../model/views.js";
import type * as receipts from "../receipts.js";
import type * as staff from "../staff.js";
import type * as tasks from "../tasks.js";
import type * as validators from "../validators.js";

import type {
  ApiFromModules,
  FilterApi,
  FunctionReference,
} from "convex/server";
import { anyApi, componentsGeneric } from "convex/server";

const fullApi: ApiFromModules<{
  access: typeof access;
  batches: typeof batches;
  cache: typeof cache;
  clock: typeof clock;
  crons: typeof crons;
  customers: typeof customers;
  events: typeof events;
  identity: typeof identity;
  "model/bodies": typeof model_bodies;
  "model/cache": typeof model_cache;
  "model/customers": typeof model_customers;
  "model/drafts": typeof model_drafts;
  "model/entitlements": typeof model_entitlements;
  "model/events": typeof model_events;
  "model/facts": typeof model_facts;
  "model/following": typeof model_following;
  "model/history": typeof model_history;
  "model/invoices": typeof model_invoices;
  "model/links": typeof model_links;
  "model/ownership": typeof model_ownership;
  "model/pages": typeof model_pages;
  "model/queue": typeof model_queue;
  "model/records": typeof model_records;
  "model/rehoming": typeof model_rehoming;
  "model/sharing": typeof model_sharing;
  "model/subscriptions": typeof model_subscriptions;
  "model/tasks": typeof model_tasks;
  "model/timers": typeof model_timers;
  "model/transaction": typeof model_transaction;
  "model/views": typeof model_views;
  receipts: typeof receipts;
  staff: typeof staff;
  tasks: typeof tasks;
  validators: typeof validators;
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
