const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** An object as it was before an update. `previous_attributes` may be partial at any depth. */
export function rewind(current: unknown, previous: unknown): unknown {
  if (Array.isArray(current) && Array.isArray(previous)) {
    return previous.map((entry: unknown, index) => {
      const id = isRecord(entry) ? entry.id : undefined;
      const match: unknown = id
        ? current.find((each) => isRecord(each) && each.id === id)
        : current[index];
      return rewind(match, entry);
    });
  }
  if (!isRecord(current) || !isRecord(previous)) return previous;
  const changed = Object.entries(previous).map(([key, old]) => [key, rewind(current[key], old)]);
  return { ...current, ...Object.fromEntries(changed) };
}
