'use strict';
const fs = require('node:fs');
const path = require('node:path');

// `make npm` puts everything side by side. A package made from git keeps the checkout's layout.
const isFlat = fs.existsSync(path.join(__dirname, 'sql'));
const root = isFlat ? __dirname : path.join(__dirname, '..', '..');

function loadablePath() {
  const suffix = { win32: 'dll', darwin: 'dylib' }[process.platform] ?? 'so';
  return path.join(root, isFlat ? '' : 'build', `texsim.${suffix}`);
}

function load(db) {
  if (typeof db?.loadExtension !== 'function') {
    throw new TypeError(
      "texsim.load: expected a database with a loadExtension method, such as better-sqlite3's",
    );
  }
  if (!fs.existsSync(loadablePath())) {
    throw new Error(`texsim.load: ${loadablePath()} was not built. Install texsim again on this `
      + "machine, and let npm run its 'prepare' script.");
  }
  db.loadExtension(loadablePath());
}

function recipesPath() {
  return path.join(root, 'sql');
}

function recipe(name) {
  const names = fs.readdirSync(recipesPath()).map((file) => path.basename(file, '.sql'));
  const wanted = String(name).replace(/\.sql$/, '');
  if (!names.includes(wanted)) {
    throw new RangeError(`texsim.recipe: there is no '${name}'; these are: ${names.join(', ')}`);
  }
  return fs.readFileSync(path.join(recipesPath(), `${wanted}.sql`), 'utf8');
}

module.exports = { load, loadablePath, recipe, recipesPath };
