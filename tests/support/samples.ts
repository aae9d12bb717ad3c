import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

const root = resolve(process.env.SAMPLES_DIR ?? "../shared/samples");
if (!existsSync(root))
  throw new Error("Set SAMPLES_DIR to the recorded payloads: see CONTRIBUTING.md.");

export const sampleBytes = (path) => readFileSync(join(root, path));
export const sampleText = (path) => readFileSync(join(root, path), "utf8");
export const sampleJson = (path) => JSON.parse(sampleText(path));
/** The files in a folder, so that a test can prove that it has left none out. */
export const sampleNames = (folder) => readdirSync(join(root, folder)).sort();
