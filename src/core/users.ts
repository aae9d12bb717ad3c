/** Begins the user id of someone who has no account. */
export const GUEST_PREFIX = "guest:";

/**
 * The ids that one customer may have. Each has a document that a change of access rewrites. It is
 * five times what RevenueCat allows.
 */
export const MAX_USER_IDS = 250;

/** Longer than any auth provider's ids, and as long as Stripe's metadata values. */
export const MAX_ID_LENGTH = 500;

/** A SHA-256 digest in hex: how a user is named wherever the id must not outlive them. */
export async function digest(text: string): Promise<string> {
  const bytes = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
