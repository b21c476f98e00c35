// The rows of the sheet, and what stands in their cells once decisions are counted.
//
// Python counts a name's offset in code points, and JavaScript in UTF-16 units. A `start` in a cell
// or a decision is Python's; an `index` is JavaScript's.

const NAME = "entity", CATEGORY = "entity_entry", TYPE = "entity_type";
const columns = data.columns;
const hasNames = columns[0] === NAME;

const indexOfStart = (text, start) => [...text].slice(0, start).join("").length;
const startOfIndex = (text, index) => [...text.slice(0, index)].length;

/** The index of a name in a text, whatever its case, nearest to `hint`; or -1. Whole words win. */
function findName(text, name, hint = 0) {
  const pattern = name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  for (const whole of [`(?<![A-Za-z])${pattern}(?![A-Za-z])`, pattern]) {
    const indices = [...text.matchAll(new RegExp(whole, "giu"))].map(match => match.index);
    if (indices.length) return indices.sort((a, b) => Math.abs(a - hint) - Math.abs(b - hint))[0];
  }
  return -1;
}

/** A field of a Cell (review_rows.py), as review.py packed it. */
function unpacked(place, field, position) {
  const [values, places] = data.cells[place][field];
  return values[places[position] ?? 0];
}

class Row {
  /** `position` is in the sheet, if it is there. `first` begins its group, unless it does itself. */
  constructor(text, position, first) {
    this.text = text;
    this.position = position;
    this.first = first;
    this.number = data.numbers[position];
    this.copies = data.copies[position];
    this.leastSure = data.leastSure[position] ?? 0;  // the place of a cell
  }

  /** The model's answer, or the cell that the user gave. */
  proposed(place) {
    if (this.position === undefined) return {value: "", alternatives: [], probability: null, start: 0};
    const field = name => unpacked(place, name, this.position);
    return {
      value: field("value"),
      probability: field("probability"),
      alternatives: field("alternatives").split(" | ").filter(Boolean),
      start: field("start"),
      type: field("type"),
      isDoubted: field("is_doubted"),
      isGiven: field("probability") === null && field("value") !== "",
    };
  }

  proposedValue(place) {
    return this.position === undefined ? "" : unpacked(place, "value", this.position);
  }

  decided(place) {
    return decisions.get(cellSubject(columns[place], this.text));
  }

  value(place) {
    const line = this.decided(place);
    return line ? line.value ?? "" : this.proposedValue(place);
  }

  nameIndex() {
    const index = indexOfStart(this.text, Number((this.decided(0) ?? this.proposed(0)).start ?? 0));
    // The offset may have counted an apostrophe that guarded the text in the user's table.
    return this.text.startsWith(this.value(0), index) ? index : Math.max(findName(this.text, this.value(0), index), 0);
  }

  /** The text before the name, the name, and the text after it. */
  parts() {
    if (!hasNames || !this.value(0)) return [this.text, "", ""];
    const index = this.nameIndex(), end = index + this.value(0).length;
    return [this.text.slice(0, index), this.text.slice(index, end), this.text.slice(end)];
  }

  /** The places of the cells that can be decided. */
  openPlaces() {
    return [...columns.keys()].filter(place => !this.proposed(place).isGiven || this.decided(place));
  }

  /** The decision that a cell has this value; undefined for a name that the text lacks. */
  line(place, value, hint) {
    const line = {keep: value ? "yes" : "none", column: columns[place], text: this.text, value};
    if (columns[place] !== NAME || !value) return line;
    const index = findName(this.text, value, hint ?? this.nameIndex());
    if (index < 0) return undefined;
    const spelt = this.text.slice(index, index + value.length);
    return {...line, value: spelt, start: startOfIndex(this.text, index), type: this.decided(0)?.type};
  }

  searchKeys() {
    if (!this.keys) {
      const values = columns.map((_, place) => foldedValue(this.proposedValue(place)));
      this.keys = {name: values[0], all: [folded(this.text), ...values].join(" ")};
    }
    return this.keys;
  }
}

const foldedValues = new Map();

function foldedValue(value) {
  if (!foldedValues.has(value)) foldedValues.set(value, folded(value));
  return foldedValues.get(value);
}

const rows = [];  // in the order of the queue
for (const size of data.groupSizes) {
  const start = rows.length;
  for (const position of data.queue.slice(start, start + size)) {
    rows.push(new Row(data.texts[position], position, rows[start]));
  }
}

let rowsByName;

/** The rows to which the model gave this name. */
function rowsNamed(name) {
  if (!rowsByName) {
    rowsByName = new Map();
    for (const row of hasNames ? rows : []) {
      const own = row.proposedValue(0).toLowerCase();
      if (rowsByName.has(own)) rowsByName.get(own).push(row);
      else rowsByName.set(own, [row]);
    }
  }
  return rowsByName.get(name.toLowerCase()) ?? [];
}

/** Phrases of a row that are other rows' names; those that hold or overlap its own come first. */
function otherNames(row) {
  const LONGEST = 6, MOST = 3;
  const own = row.proposed(0), words = wordsOf(row.text);
  const ownIndex = indexOfStart(row.text, own.start), ownEnd = ownIndex + own.value.length;
  const scores = new Map();
  words.forEach((first, place) => words.slice(place, place + LONGEST).forEach((last, more) => {
    const phrase = row.text.slice(first.start, last.end), uses = rowsNamed(phrase).length;
    const overlaps = first.start < ownEnd && ownIndex < last.end;
    if (uses && phrase.toLowerCase() !== own.value.toLowerCase()) {
      scores.set(phrase, Math.log(uses) + more + (overlaps ? 2 : 0));
    }
  }));
  const best = [...scores.keys()].sort((a, b) => scores.get(b) - scores.get(a)).slice(0, MOST);
  const before = words.findLast(word => word.end <= ownIndex);
  const longer = own.value && before && row.text.slice(before.start, ownEnd);
  return best.length < MOST && longer && !best.includes(longer) ? [...best, longer] : best;
}
