import { settingsOf, type WriteCtx } from "../../client/connection.js";
import type { Outcome } from "../../component/validators.js";
import { failure, failureData, type ErrorCode } from "../../core/errors.js";
import { digest, MAX_ID_LENGTH } from "../../core/users.js";
import { concat, type Bytes } from "../kit/bytes.js";
import { lend, type Mount } from "./mount.js";
import { describe, translate } from "./translation.js";

/** Fifty times the largest webhook that any store is known to send. */
const MAX_BODY_BYTES = 1024 * 1024;

const MAX_TYPE_LENGTH = 200;

const STATUSES: Partial<Record<ErrorCode, number>> = {
  malformed: 400,
  not_authentic: 401,
  too_large: 413,
  store_unavailable: 503,
};

/** Answers 200 only once the body is stored. */
export async function receive(ctx: WriteCtx, mount: Mount, request: Request): Promise<Response> {
  try {
    return Response.json(await ingest(ctx, mount, request));
  } catch (error) {
    const data = failureData(error);
    if (!data) console.error(`A ${mount.name} webhook was not stored: ${describe(error)}`);
    const { code, message, retryable } =
      data ?? failure("not_stored", "The event was not stored. Send it again.").data;
    return Response.json({ code, message, retryable }, { status: STATUSES[code] ?? 500 });
  }
}

async function ingest(
  ctx: WriteCtx,
  mount: Mount,
  request: Request,
): Promise<{ duplicate: boolean }> {
  const { hub, name, store } = mount;
  const bytes = await readBody(request);
  const body = new TextDecoder().decode(bytes);
  const { context, written } = lend(ctx, mount);
  const { id, type } = await store.authenticate({ body, bytes, headers: request.headers }, context);
  const event = {
    id: id && id.length <= MAX_ID_LENGTH ? id.toWellFormed() : await digest(body),
    type: type.slice(0, MAX_TYPE_LENGTH).toWellFormed(),
    body,
  };
  const args = { settings: await settingsOf(hub), store: name, event, cache: written() };
  const save = (outcome: Outcome): Promise<{ duplicate: boolean }> =>
    ctx.runMutation(hub.component.events.ingest, { ...args, outcome });
  try {
    return await save(await translate(store, body));
  } catch (error) {
    // Storing the body alone conflicts with nothing, and some stores never send it twice.
    if (!hub.worker) throw error;
    return await save({ kind: "deferred", reason: describe(error) });
  }
}

/** Stops at the limit, whatever `Content-Length` says. */
export async function readBody(request: Request): Promise<Bytes> {
  const tooLarge = failure("too_large", "The body is over 1 MiB.");
  if (Number(request.headers.get("content-length")) > MAX_BODY_BYTES) throw tooLarge;
  const reader = request.body?.getReader();
  const chunks: Uint8Array[] = [];
  let length = 0;
  for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
    length += next.value.length;
    if (length > MAX_BODY_BYTES) {
      await reader?.cancel();
      throw tooLarge;
    }
    chunks.push(next.value);
  }
  if (length === 0) throw failure("malformed", "The body is empty.");
  return concat(chunks);
}
