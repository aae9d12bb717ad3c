import { useCallback, useEffect, useState } from "react";
import type { Command, State } from "../controls.js";

/** Another tab may move the clock at any time. */
const POLL_MS = 2000;

const OFFLINE = "The simulator is not running. Start it with npm start.";

async function post(command: Command): Promise<State> {
  const init = { method: "POST", body: JSON.stringify(command) };
  const response = await fetch("/simulator", init).catch(() => Promise.reject(new Error(OFFLINE)));
  if (!response.ok) throw new Error(await response.text());
  return await response.json();
}

export type Simulator = {
  state: State | undefined;
  error: string;
  isBusy: boolean;
  /** Says whether the command was obeyed. */
  send(command: Command): Promise<boolean>;
};

/** The simulator's state, and its controls. */
export function useSimulator(): Simulator {
  const [state, setState] = useState<State>();
  const [error, setError] = useState("");
  const [isBusy, setBusy] = useState(false);

  useEffect(() => {
    const look = (): void =>
      void post({ type: "look" }).then(setState, ({ message }: Error) => setError(message));
    look();
    const timer = setInterval(look, POLL_MS);
    return () => clearInterval(timer);
  }, []);

  const send = useCallback(async (command: Command) => {
    setBusy(true);
    setError("");
    try {
      setState(await post(command));
      return true;
    } catch (cause) {
      setError((cause as Error).message);
      return false;
    } finally {
      setBusy(false);
    }
  }, []);
  return { state, error, isBusy, send };
}
