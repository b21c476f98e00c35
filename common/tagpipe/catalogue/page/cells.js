// The rows of the sheet, and what stands in their cells once decisions are counted.
//
// Python counts a name's offset in code points, and JavaScript in UTF-16 units. A `start` in a cell
// or a decision is Python's; an `index` is JavaScript's.

const NAME = "entity", CATEGORY = "entity_entry", TYPE = "entity_type";
const NO_CELL = [0, 0, 0, null, 0, 0];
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

class Row {
  /** `first` is the first row of its group, unless it is that row itself. */
  constructor([text, number, copies, ...packedCells], first) {
    Object.assign(this, {text, number, copies, packedCells, first});
  }

  /** The model's answer, or the cell that the user gave. */
  proposed(place) {
    const [value, alternatives, type, probability, start, isDoubted] = this.packedCells[place];
    return {
      value: data.strings[value],
      alternatives: alternatives ? data.strings[alternatives].split(" | ") : [],
      type: data.strings[type],
      isGiven: probability === null && value !== 0,
      probability, start, isDoubted,
    };
  }

  decided(place) {
    return decisions.get(cellSubject(columns[place], this.text));
  }

  value(place) {
    const line = this.decided(place);
    return line ? line.value ?? "" : data.strings[this.packedCells[place][0]];
  }

  nameIndex() {
    return indexOfStart(this.text, Number((this.decided(0) ?? this.proposed(0)).start ?? 0));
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
      const values = this.packedCells.map(([value]) => foldedString(value));
      this.keys = {name: values[0], all: [folded(this.text), ...values].join(" ")};
    }
    return this.keys;
  }
}

const foldedStrings = [];
const foldedString = number => foldedStrings[number] ??= folded(data.strings[number]);

/** In the order of the queue. */
const rows = data.groups.flatMap(([packedFirst, ...others]) => {
  const first = new Row(packedFirst);
  return [first, ...others.map(packed => new Row(packed, first))];
});

let rowsByName;

/** The rows to which the model gave this name. */
function rowsNamed(name) {
  if (!rowsByName) {
    rowsByName = new Map();
    for (const row of hasNames ? rows : []) {
      const own = data.strings[row.packedCells[0][0]].toLowerCase();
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
