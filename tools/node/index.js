'use strict';
const path = require('node:path');

function loadablePath() {
  const suffix = { win32: 'dll', darwin: 'dylib' }[process.platform] ?? 'so';
  return path.join(__dirname, `texsim.${suffix}`);
}

function load(db) {
  if (typeof db?.loadExtension !== 'function') {
    throw new TypeError(
      "texsim.load: expected a database with a loadExtension method, such as better-sqlite3's",
    );
  }
  db.loadExtension(loadablePath());
}

module.exports = { load, loadablePath };
