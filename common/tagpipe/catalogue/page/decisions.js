// The decisions: those of earlier runs, those made here, undo, and the file that is saved.
//
// A decision is a line of the review file (review_file.py), as an object. Each one made here has
// its own key in the browser's storage, so two tabs never overwrite each other's work.

const FILE_COLUMNS = [
  "keep", "entry", "type", "score", "count", "nearest_entry", "example",
  "proposed", "text", "column", "value", "start", "earlier",
];
const STORE_PREFIX = `tagpipe-decision ${location.pathname} `;
// A run that writes the page again makes a new edition, even if its content is the same.
const EDITION = `${byId("data").dataset.digest} ${document.lastModified}`;

const nameSubject = name => `\n${name}`;
const cellSubject = (column, text) => `${column.toLowerCase()}\n${text}`;

function subjectOf(line) {
  return line.column ? cellSubject(line.column, line.text) : nameSubject(line.proposed || line.entry);
}

function areSame(line, other = {keep: "undo"}) {
  if (line.keep === "undo") return other.keep === "undo";
  return ["keep", "entry", "type", "value", "start"].every(
    field => String(line[field] ?? "") === String(other[field] ?? ""));
}

/** An apostrophe keeps a spreadsheet from running a cell as a formula. */
function csvCell(value) {
  const inert = String(value ?? "").replace(/^(?=\s*[=+\-@]|[\t\r])/, "'");
  return `"${inert.replaceAll('"', '""')}"`;
}

class Decisions {
  earlier = new Map(data.earlier.map(line => [subjectOf(line), line]));
  // By subject: {line, time, savedIn, wasSaved}. `savedIn` is the edition that saved this very
  // line, and `wasSaved` says that some line on the subject is in a saved file.
  made = new Map();
  // Records that an older edition saved, and that the last run does not have. Either the file was
  // never given to it, or the user has started again; so they count only if the user says so.
  leftOver = new Map();
  history = [];  // for each action, the lines that it replaced
  unstored = new Set();  // subjects that the storage refused
  hasStorage = true;
  latestTime = 0;

  constructor() {
    this.load();
  }

  /** The line that stands on a subject, if any does. */
  get(subject) {
    const line = this.made.get(subject)?.line ?? this.earlier.get(subject);
    return line?.keep === "undo" ? undefined : line;
  }

  standing() {
    const subjects = new Set([...this.earlier.keys(), ...this.made.keys()]);
    return [...subjects].map(subject => this.get(subject)).filter(Boolean);
  }

  unsavedCount() {
    return [...this.made.values()].filter(record => !record.savedIn).length;
  }

  /** One action, which one undo takes back. `place` is where the page was. */
  decide(lines, place) {
    const changes = lines.filter(line => !areSame(line, this.get(subjectOf(line))));
    if (!changes.length) return;
    const replaced = changes.map(line => this.get(subjectOf(line)) ?? withdrawal(line));
    this.history.push({replaced, place});
    changes.forEach(line => this.#put(line));
  }

  /** Returns the place of the action that it took back. */
  undo() {
    const action = this.history.pop();
    action?.replaced.forEach(line => this.#put(line));
    return action?.place;
  }

  #put(line) {
    const subject = subjectOf(line);
    const wasSaved = this.made.get(subject)?.wasSaved ?? false;
    const saysNothingNew = !wasSaved && areSame(line, this.earlier.get(subject));
    this.latestTime = Math.max(Date.now(), this.latestTime + 1);  // which orders the saved lines
    this.leftOver.delete(subject);
    this.#keep(subject, saysNothingNew ? undefined : {line, time: this.latestTime, wasSaved});
  }

  #keep(subject, record) {
    if (record) this.made.set(subject, record);
    else this.made.delete(subject);
    try {
      if (record) localStorage.setItem(STORE_PREFIX + subject, JSON.stringify(record));
      else localStorage.removeItem(STORE_PREFIX + subject);
      this.unstored.delete(subject);
    } catch {  // it is blocked or full
      this.unstored.add(subject);
      this.hasStorage = false;
    }
  }

  /** Takes in all that the storage holds, which other tabs may have changed. */
  load() {
    try {
      const keys = Object.keys(localStorage).filter(key => key.startsWith(STORE_PREFIX));
      keys.forEach(key => this.takeStored(key, localStorage.getItem(key)));
    } catch {
      this.hasStorage = false;
    }
  }

  takeStored(key, json) {
    const subject = key.slice(STORE_PREFIX.length);
    if (!key.startsWith(STORE_PREFIX) || this.unstored.has(subject)) return;
    const record = JSON.parse(json);
    this.made.delete(subject);
    this.leftOver.delete(subject);
    if (!record) return;
    if (!record.savedIn || record.savedIn === EDITION) this.made.set(subject, record);
    else if (areSame(record.line, this.earlier.get(subject))) this.#keep(subject, undefined);
    else this.leftOver.set(subject, record);
  }

  restoreLeftOver(place) {
    this.decide([...this.leftOver.values()].map(record => record.line), place);
  }

  forgetLeftOver() {
    for (const subject of this.leftOver.keys()) this.#keep(subject, undefined);
    this.leftOver.clear();
  }

  /** The whole review file. Earlier lines are marked, so that they never replace newer ones. */
  csv(undecidedLines) {
    const earlier = data.earlier.filter(line => !this.made.has(subjectOf(line)));
    const lines = [
      ...earlier.map(line => ({...line, earlier: "yes"})),
      ...[...this.made.values()].sort((a, b) => a.time - b.time).map(record => record.line),
      ...undecidedLines,
    ];
    const rows = [FILE_COLUMNS, ...lines.map(line => FILE_COLUMNS.map(column => line[column]))];
    return "\ufeff" + rows.map(cells => cells.map(csvCell).join(",") + "\r\n").join("");
  }

  markSaved() {
    for (const [subject, record] of this.made) {
      this.#keep(subject, {...record, savedIn: EDITION, wasSaved: true});
    }
  }
}

function withdrawal({entry, proposed, column, text}) {
  return column ? {keep: "undo", column, text} : {keep: "undo", entry: proposed || entry};
}

const decisions = new Decisions();
