// convex-test answers an index query by scanning the whole table, which makes a test with thousands
// of rows take hours. This gives it hash indexes. It only narrows the rows that convex-test then
// filters and sorts itself, so results and counts stay convex-test's own.
import { AsyncLocalStorage } from "node:async_hooks";
import { convexToJson } from "convex/values";

/** Call it after every component has been registered. */
export async function addIndexes(t) {
  const { run } = AsyncLocalStorage.prototype;
  let backend;
  AsyncLocalStorage.prototype.run = function (store, ...rest) {
    if (store?.components) backend ??= store;
    return run.call(this, store, ...rest);
  };
  try {
    await t.run(async () => null);
  } finally {
    AsyncLocalStorage.prototype.run = run;
  }
  for (const { db } of Object.values(backend.components)) patch(db);
  queue(backend.transactionManager);
}

/** Each commit wakes every waiting transaction, which is quadratic. Here they wait in line. */
function queue(manager) {
  const { begin } = manager;
  let last = Promise.resolve();
  manager.begin = async (isNested, ...rest) => {
    if (isNested) return begin.call(manager, isNested, ...rest);
    const begun = last.then(() => begin.call(manager, isNested, ...rest));
    last = begun.then(() => manager._waitOnCurrentFunction);
    await begun;
  };
}

function patch(db) {
  const { _resolveQuerySource: resolve, _iterateDocs: iterate, commit } = db;
  /** By table, then by a list of fields: the ids that have, or once had, each list of values. */
  const indexes = new Map();
  const tableOf = (id) => id.replace(/^\d+/, "");
  const encode = (value) => (value === undefined ? { $undefined: null } : convexToJson(value));
  const add = (index, fields, doc) => {
    const values = fields
      .split(",")
      .map((path) => path.split(".").reduce((at, key) => at?.[key], doc));
    const key = JSON.stringify(values.map(encode));
    index.set(key, (index.get(key) ?? new Set()).add(doc._id));
  };

  let candidates;
  db._resolveQuerySource = (query) => {
    const equalities = query.source.range?.filter(({ type }) => type === "Eq") ?? [];
    if (equalities.length > 0) {
      const [table] = query.source.indexName.split(".");
      const fields = equalities.map(({ fieldPath }) => fieldPath).join();
      const ofTable = indexes.get(table) ?? indexes.set(table, new Map()).get(table);
      if (!ofTable.has(fields)) {
        ofTable.set(fields, new Map());
        for (const id of db._tableIds.get(table) ?? [])
          add(ofTable.get(fields), fields, db._documents[id]);
      }
      candidates =
        ofTable.get(fields).get(JSON.stringify(equalities.map(({ value }) => value))) ?? [];
    }
    try {
      return resolve.call(db, query);
    } finally {
      candidates = undefined;
    }
  };
  db._iterateDocs = (table, visit) => {
    if (!candidates) return iterate.call(db, table, visit);
    const unsaved = db._writes.flatMap(Object.keys).filter((id) => tableOf(id) === table);
    for (const id of new Set([...candidates, ...unsaved])) {
      const doc = db.get(table, id);
      if (doc) visit(doc);
    }
  };
  db.commit = (...args) => {
    const saved = db._writes.length === 1 ? Object.values(db._writes[0]).filter(Boolean) : [];
    commit.apply(db, args);
    for (const doc of saved) {
      for (const [fields, index] of indexes.get(tableOf(doc._id)) ?? []) add(index, fields, doc);
    }
  };
}
