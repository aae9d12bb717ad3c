// `npm start`. Plain JavaScript, since it is Vite that loads the TypeScript.
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { createServer as createVite } from "vite";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

const server = createServer();
const vite = await createVite({
  configFile: here("../vite.config.ts"),
  root: here("page"),
  // The deployment that `npm run dev` uses is none of the simulator's business.
  envDir: false,
  server: { middlewareMode: true, hmr: { server } },
});

try {
  const { serve } = await vite.ssrLoadModule(here("server.ts"));
  const url = await serve(server, vite.middlewares);
  console.log(`Local simulator: ${url}\nDashboard: ${url}/admin.html`);
} catch (error) {
  console.error(error.code === "EADDRINUSE" ? "That port is in use. Set PORT to another." : error);
  process.exit(1);
}
