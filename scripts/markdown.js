import { readFileSync } from "node:fs";

const FENCE = /^( *)```(\w*).*\n([^]*?)^\1```$/gm;
const PATH_COMMENT = /^\/\/ ((?:[\w-][\w.-]*\/)*[\w-][\w.-]*\.tsx?)$/m;

/** A page's TypeScript blocks. `path` is from the comment that opens each, and `line` is its line. */
export function codeBlocks(page) {
  const text = readFileSync(page, "utf8");
  return [...text.matchAll(FENCE)]
    .filter(([, , language]) => ["ts", "tsx", "typescript"].includes(language))
    .map(({ 3: code, index }) => ({
      code,
      path: PATH_COMMENT.exec(code.split("\n")[0].trim())?.[1],
      line: text.slice(0, index).split("\n").length + 1,
    }));
}

/** The app that a page's blocks make, as code by path. Of two with one path, the first counts. */
export function filesOf(page) {
  const named = codeBlocks(page).filter(({ path }) => path);
  return Object.fromEntries(named.reverse().map(({ path, code }) => [path, code]));
}

function prose(page) {
  return readFileSync(page, "utf8").replace(FENCE, "");
}

/** Where a page's links and images point, but for those to other sites. */
export function localLinks(page) {
  const text = prose(page).replace(/`[^`\n]*`/g, "");
  return [...text.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)|(?:src|href)="([^"]+)"/gm)]
    .map(([, inline, reference, html]) => inline ?? reference ?? html)
    .filter((link) => !/^[a-z]+:/.test(link));
}

/** The anchors that GitHub gives a page's headings. */
export function anchors(page) {
  const seen = new Map();
  return [...prose(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => {
    const anchor = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    const earlier = seen.get(anchor) ?? 0;
    seen.set(anchor, earlier + 1);
    return earlier ? `${anchor}-${earlier}` : anchor;
  });
}
