// An old Node.js loads this file to be told that it is too old, so it imports nothing and uses no recent syntax.

/** The same as `engines` in package.json. */
const OLDEST_NODE = '20.12.0';

/** Why mlrun cannot run on this version of Node.js, if it cannot. */
export function nodeVersionProblem(version = process.versions.node): string | undefined {
  const rank = (text: string): number => text.split('.', 2).reduce((sum, part) => 1000 * sum + Number(part), 0);
  if (rank(version) >= rank(OLDEST_NODE)) return undefined;
  return `mlrun needs Node.js ${OLDEST_NODE} or later, but this is Node.js ${version}. Install a newer one from https://nodejs.org.`;
}
