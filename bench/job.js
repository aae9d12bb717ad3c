// One measurement in a process of its own: `node bench/job.js <module> [arguments]`.
import { register } from "node:module";

register("./typescript.js", import.meta.url);

const [name, ...args] = process.argv.slice(2);
// The peers log each event that they skip or refuse.
if (process.send) console.log = console.warn = () => undefined;
const { measure } = await import(`./${name}.js`);
const result = await measure(...args);
if (process.send) process.send(result, () => process.exit());
else console.dir(result, { depth: null });
