// The server's half of Convex's WebSocket protocol, enough for its unmodified clients.
import { ConvexError, convexToJson, jsonToConvex, type JSONValue } from "convex/values";
import type { WebSocket } from "ws";
import type { Backend, Call } from "./backend.js";
import { demoUser } from "./identity.js";

/** convex-test tells nobody of a commit, so each connection looks for one this often. */
const POLL_MS = 50;

/** The client hangs up after a minute of silence. */
const PING_MS = 15_000;

type Request = { udfPath: string; args: [JSONValue]; componentPath?: string };
type Change = ({ type: "Add"; queryId: number } & Request) | { type: "Remove"; queryId: number };
type Message =
  | { type: "Connect" | "Event" }
  | { type: "Authenticate"; tokenType: string; value: string; baseVersion: number }
  | { type: "ModifyQuerySet"; newVersion: number; modifications: Change[] }
  | ({ type: "Mutation" | "Action"; requestId: number } & Request);
type Outcome = { value: JSONValue } | { errorMessage: string; errorData?: JSONValue };
type Version = { querySet: number; identity: number; ts: bigint };

/** Serves one client until it hangs up. */
export function serveSync(socket: WebSocket, backend: Backend): void {
  const queries = new Map<number, Request & { sent?: string }>();
  let version: Version = { querySet: 0, identity: 0, ts: 0n };
  let userId: string | undefined;

  const send = (message: object): void => socket.send(JSON.stringify(message, encodeTimestamp));

  // Each transition starts where the last one ended, so they take turns.
  let last = Promise.resolve();
  function inTurn(work: () => Promise<void>): Promise<void> {
    return (last = last.then(work).catch((error: unknown) => {
      send({ type: "FatalError", error: String(error) });
      socket.close();
    }));
  }

  async function run(type: Call["type"], request: Request): Promise<Outcome> {
    try {
      if (request.componentPath) throw new Error("Only the app may call a component's functions.");
      const args = jsonToConvex(request.args[0]) as Call["args"];
      return {
        value: convexToJson(await backend.call({ type, name: request.udfPath, args, userId })),
      };
    } catch (error) {
      const errorData = error instanceof ConvexError ? convexToJson(error.data) : undefined;
      return { errorMessage: String(error), errorData };
    }
  }

  /** Runs every query, again if a commit came between two, so that the answers agree. */
  async function snapshot(): Promise<{ ts: bigint; outcomes: Map<number, Outcome> }> {
    const ts = await backend.version();
    const outcomes = new Map<number, Outcome>();
    for (const [queryId, query] of queries) outcomes.set(queryId, await run("query", query));
    return ts === (await backend.version()) ? { ts, outcomes } : await snapshot();
  }

  async function transition(next: Partial<Version> = {}, removed: number[] = []): Promise<void> {
    const { ts, outcomes } = await snapshot();
    const modifications: object[] = removed.map((queryId) => ({ type: "QueryRemoved", queryId }));
    for (const [queryId, query] of queries) {
      const outcome = outcomes.get(queryId)!;
      if (query.sent === JSON.stringify(outcome)) continue;
      query.sent = JSON.stringify(outcome);
      const type = "value" in outcome ? "QueryUpdated" : "QueryFailed";
      modifications.push({ type, queryId, ...outcome, logLines: [], journal: null });
    }
    const startVersion = version;
    version = { ...version, ...next, ts };
    send({ type: "Transition", startVersion, endVersion: version, modifications });
  }

  function respond(type: string, requestId: number, outcome: Outcome, ts?: bigint): void {
    const body =
      "value" in outcome
        ? { success: true, result: outcome.value, ts }
        : { success: false, result: outcome.errorMessage, errorData: outcome.errorData };
    send({ type, requestId, ...body, logLines: [] });
  }

  async function receive(message: Message): Promise<void> {
    switch (message.type) {
      case "Authenticate": {
        const { tokenType, value, baseVersion } = message;
        userId = tokenType === "User" ? demoUser(value) : undefined;
        if (userId || tokenType === "None") return await transition({ identity: baseVersion + 1 });
        const error = "The simulator accepts only its demo tokens.";
        return send({ type: "AuthError", error, baseVersion, authUpdateAttempted: true });
      }
      case "ModifyQuerySet": {
        const removed: number[] = [];
        for (const change of message.modifications) {
          if (change.type === "Add") queries.set(change.queryId, change);
          else if (queries.delete(change.queryId)) removed.push(change.queryId);
        }
        return await transition({ querySet: message.newVersion }, removed);
      }
      case "Mutation": {
        const outcome = await run("mutation", message);
        respond("MutationResponse", message.requestId, outcome, await backend.version());
        return await transition();
      }
      case "Action":
        // As on Convex, a slow action holds nothing else up.
        void run("action", message).then((outcome) =>
          respond("ActionResponse", message.requestId, outcome),
        );
    }
  }

  async function poll(): Promise<void> {
    await inTurn(async () => {
      if ((await backend.version()) !== version.ts) await transition();
    });
    if (socket.readyState === socket.OPEN) setTimeout(poll, POLL_MS);
  }

  const pings = setInterval(() => send({ type: "Ping" }), PING_MS);
  socket.on("message", (data) => inTurn(() => receive(JSON.parse(String(data)))));
  socket.on("error", () => socket.terminate());
  socket.on("close", () => clearInterval(pings));
  setTimeout(poll, POLL_MS);
}

/** A timestamp travels as a little-endian u64 in base64. */
function encodeTimestamp(_key: string, value: unknown): unknown {
  if (typeof value !== "bigint") return value;
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(value);
  return bytes.toString("base64");
}
