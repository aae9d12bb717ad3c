#!/usr/bin/env bash
# Runs Convex's generator on a copy of the tree, and fails if any `_generated` would change.
# CODEGEN names a script that runs `convex codegen` with no deployment.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
codegen=$(realpath "${CODEGEN:-../shared/tools/offline-codegen.mjs}")

copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -RP src example package.json convex.json tsconfig*.json .prettierrc.json "$copy"
ln -s "$root/node_modules" "$copy/node_modules"
cd "$copy"

generate() { node --no-warnings --experimental-vm-modules "$codegen" "$@"; }
npm run --silent build -- --noCheck
generate --component-dir src/component
generate

for folder in src/component example/convex; do
  diff -ru "$root/$folder/_generated" "$folder/_generated"
done
echo "The generated code is fresh."
