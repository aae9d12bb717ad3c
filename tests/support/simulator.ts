import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { ConvexClient } from "convex/browser";
import { WebSocket } from "ws";
import manifest from "../../package.json";
import { demoToken } from "../../example/simulator/identity.js";

/** Runs what `npm start` runs, on a free port. */
export async function startSimulator(env = {}) {
  const [, ...args] = manifest.scripts.start.split(" ");
  const child = spawn(process.execPath, args, {
    env: { ...process.env, NODE_ENV: "development", PORT: "0", ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const url = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => {
      const [, found] = /^Local simulator: (\S+)/.exec(line) ?? [];
      if (found) resolve(found);
    });
    exited.then(() => reject(new Error("The simulator did not start.")), reject);
  });

  const clients = [];
  return {
    url,
    /** Convex's own client, signed in if there is a `userId`. */
    connect(userId) {
      const client = new ConvexClient(url, { webSocketConstructor: WebSocket, logger: false });
      if (userId) client.setAuth(async () => demoToken(userId));
      clients.push(client);
      return client;
    },
    async control(command) {
      const body = JSON.stringify(command);
      const response = await fetch(`${url}/simulator`, { method: "POST", body });
      if (!response.ok) throw new Error(await response.text());
      return await response.json();
    },
    async stop() {
      await Promise.all(clients.map((client) => client.close()));
      child.kill();
      await exited;
    },
  };
}

/** A list that gains each new answer to a query. */
export function watch(client, query) {
  const answers = [];
  client.onUpdate(query, {}, (answer) => answers.push(answer));
  return answers;
}

/** For `expect.poll`. Far longer than anything takes, since no test is about speed. */
export const PATIENTLY = { timeout: 30_000 };
