// Values as staff read them.
import type { ErrorData } from "../core/errors.js";

const MICROS = 1e6;

/** All that `amountMicros` holds, so that nothing is ever rounded away. */
const MAX_DIGITS = 6;

/** An amount with its currency's own digits, and more only where it has them. */
export function formatMoney(
  micros: number | null,
  currency: string | null,
  locale?: string,
): string {
  if (micros === null) return "Unknown";
  const code = currency?.toUpperCase();
  // Intl throws for USDC, and would give BTC the two digits of a dollar.
  if (!code || !Intl.supportedValuesOf("currency").includes(code)) {
    return `${formatNumber(micros / MICROS, locale)} ${code || "(currency unknown)"}`;
  }
  const options = { style: "currency", currency: code, maximumFractionDigits: MAX_DIGITS } as const;
  return (micros / MICROS).toLocaleString(locale, options);
}

export function formatNumber(value: number, locale?: string): string {
  return value.toLocaleString(locale, { maximumFractionDigits: MAX_DIGITS });
}

/** In UTC, as the explanations are, so that two colleagues read the same thing. */
export function formatDate(time: number, parts: Intl.DateTimeFormatOptions = {}): string {
  const all = { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" } as const;
  return new Date(time).toLocaleString("en-GB", { ...all, ...parts });
}

export function formatTime(time: number): string {
  return formatDate(time, { hour: "2-digit", minute: "2-digit" });
}

/** `grace_period` as "Grace period". */
export function words(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** A store's URL is someone else's text, and `javascript:` in a link would run as staff. */
export function httpsUrl(url: string | null): string | undefined {
  try {
    const { protocol, href } = new URL(url ?? "");
    return protocol === "https:" ? href : undefined;
  } catch {
    return undefined;
  }
}

/** Only a `ConvexError` is written for people. Any other may be a stack trace. */
export function errorOf(error: unknown): Pick<ErrorData, "message"> & Partial<ErrorData> {
  const { data }: { data?: Partial<ErrorData> | string | null } = Object(error);
  if (typeof data === "string") return { message: data };
  if (typeof data?.message === "string") return { code: data.code, message: data.message };
  return { message: "Something went wrong on the server. The deployment's logs say what." };
}
