// Usage: node slt.js SCRATCH_FOLDER FILE.test
// Runs a .test file (see tests/runner/README.md) in better-sqlite3, through the npm package.
'use strict';
const fs = require('node:fs');
const Database = require('better-sqlite3');
const texsim = require('texsim');

const [scratch, file] = process.argv.slice(2);
const connections = new Map();
const parameters = {};
const formatter = new Database(':memory:').prepare("SELECT printf('%.3f', ?)").pluck();
let current;

function* records(text) {
  let record = null;
  for (const [index, raw] of [...text.split(/\r*\n/), ''].entries()) {
    if (raw.startsWith('#')) continue;
    const line = raw.replaceAll('${TMP}', () => scratch);
    if (line === '') {
      if (record) yield record;
      record = null;
    } else if (!record) {
      record = { line: index + 1, head: line, sql: '', expected: null };
    } else if (record.expected) {
      record.expected.push(line);
    } else if (line === '----') {
      record.expected = [];
    } else {
      record.sql += `${line.startsWith('.read ') ? fs.readFileSync(line.slice(6)) : line}\n`;
    }
  }
}

// better-sqlite3 prepares one statement at a time, and wants a value for each of its parameters.
function* statements(sql) {
  const token = /--.*|\/\*[^]*?\*\/|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|[:@$]?\w+|\S/g;
  let words = [];
  let start = 0;
  for (const { 0: word, index } of `${sql}\n;`.matchAll(token)) {
    if (/^(--|\/\*)/.test(word)) continue;
    const inTrigger = /^CREATE (TEMP\w* )?TRIGGER /i.test(words.slice(0, 4).join(' ')) &&
      words.slice(-2).join('').toUpperCase() !== ';END';
    if (word !== ';' || (inTrigger && index < sql.length)) {
      words.push(word);
      continue;
    }
    const named = words.filter((each) => /^[:@$]\w/.test(each));
    const values = Object.fromEntries(named.map((name) => [name.slice(1), parameters[name] ?? null]));
    if (words.length > 0) yield { text: sql.slice(start, index), values };
    words = [];
    start = index + 1;
  }
}

function connect(name) {
  current = name;
  if (connections.has(name)) return;
  const db = new Database(`${scratch}/test.db`, { timeout: 0 }).defaultSafeIntegers();
  db.pragma('synchronous = OFF');
  db.function('readfile', { directOnly: true }, (path) =>
    path !== null && fs.existsSync(path) ? fs.readFileSync(path) : null);
  db.function('writefile', { directOnly: true }, (path, data) => {
    const bytes = Buffer.isBuffer(data) ? data : Buffer.from(String(data ?? ''));
    fs.writeFileSync(path, bytes);
    return BigInt(bytes.length);
  });
  texsim.load(db);
  connections.set(name, db);
}

function execute(db, { text, values }) {
  const statement = db.prepare(text);
  if (statement.reader) return statement.raw().all(values);
  statement.run(values);
  return [];
}

// This host guards shadow tables, and texsim is tested so. The guard is lifted only for a statement
// that itself names one, which is a test doing damage on purpose.
function executeGuarded(db, statement) {
  try {
    // Under the guard this pragma does nothing, and says nothing.
    if (!statement.text.includes('writable_schema')) return execute(db, statement);
  } catch (error) {
    const table = /^table (.+) may not be (modified|dropped|altered)$/.exec(error.message)?.[1];
    if (!table || !statement.text.includes(table.replace('sqlite_master', 'sqlite_'))) throw error;
  }
  try {
    return execute(db.unsafeMode(true), statement);
  } finally {
    db.unsafeMode(false);
  }
}

function run(sql) {
  const db = connections.get(current);
  return [...statements(sql)].flatMap((statement) => executeGuarded(db, statement));
}

function describe({ code = 'host', message }) {
  return `${code === 'SQLITE_CORRUPT_VTAB' ? code : code.split('_', 2).join('_')}: ${message}`;
}

function show(value, letter) {
  if (value === null) return 'NULL';
  const type = { bigint: 'integer', number: 'real', string: 'text' }[typeof value] ?? 'blob';
  if (!{ integer: 'IR', real: 'R', text: 'T', blob: 'B' }[type].includes(letter)) return `(${type})`;
  if (letter === 'R') return formatter.get(value);
  return (letter === 'B' ? value.toString('hex').toUpperCase() : String(value)) || '(empty)';
}

// Each check returns what went wrong, or null.
function checkQuery({ sql, expected }, types, order = 'nosort') {
  if (!['nosort', 'rowsort', 'valuesort'].includes(order)) return 'an unknown sort mode';
  const rows = run(sql);
  if (rows.some((row) => row.length !== types.length)) return 'not one type letter for each column';
  const lines = rows.flatMap((row) =>
    row.map((value, i) => show(value, types[i])).join(order === 'valuesort' ? '\n' : '|').split('\n'));
  const [actual, wanted] = [lines, expected ?? []].map((list) =>
    (order === 'nosort' ? list : list.sort()).join('\n'));
  return actual === wanted ? null : `${actual}\n--- expected\n${wanted}`;
}

function checkError({ sql }, wanted) {
  try {
    run(sql);
    return 'success';
  } catch (error) {
    return wanted && describe(error).includes(wanted) ? null : describe(error);
  }
}

function check(record) {
  const [word, ...rest] = record.head.split(' ');
  if (record.sql === '') return 'a record with no SQL';
  if (word === 'query') return checkQuery(record, ...rest);
  if (word === 'statement' && rest[0] === 'error') return checkError(record, rest.slice(1).join(' '));
  if (word === 'bind') {
    parameters[rest[0]] = run(record.sql)[0]?.[0];
    return parameters[rest[0]] === undefined ? 'no row' : null;
  }
  if (record.head !== 'statement ok' || record.expected?.length) return 'an unknown record';
  run(record.sql);
  return null;
}

function hasFeature(key) {
  const info = JSON.parse(run('SELECT texsim_info()')[0][0]);
  if (!(key in info)) throw new Error(`texsim_info() does not tell of ${key}`);
  return info[key];
}

// Whether a condition such as ['sqlite', '>=', '3.38'] or ['tiff'] holds.
function holds([key, comparison, version]) {
  if (key !== 'sqlite') return hasFeature(key);
  if (!['>=', '<'].includes(comparison)) throw new Error(`cannot compare by ${comparison}`);
  const order = run('SELECT sqlite_version()')[0][0].localeCompare(version, 'en', { numeric: true });
  return (order >= 0) === (comparison === '>=');
}

let skipNext = false;
let passed = 0;
let failed = 0;
connect('main');
for (const record of records(fs.readFileSync(file, 'utf8'))) {
  const [directive, ...words] = record.sql === '' ? record.head.split(' ') : [];
  if (skipNext) {
    skipNext = false;
  } else if (directive === 'only') {
    skipNext = !holds(words);
  } else if (directive === 'connection') {
    connect(words[0]);
  } else if (directive === 'require') {
    if (!holds(words)) break;
  } else if (directive === 'reopen') {
    connections.get(current).close();
    connections.delete(current);
    connect(current);
  } else {
    let problem;
    try {
      problem = check(record);
    } catch (error) {
      problem = describe(error);
    }
    if (problem === null) {
      passed++;
    } else {
      failed++;
      console.log(`${file}:${record.line}: ${record.head}\n${record.sql}--- actual\n${problem}\n`);
    }
  }
}
for (const db of connections.values()) db.close();
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
