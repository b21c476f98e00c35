// The view of new names. main.js says what a view must have.

const EXAMPLES = 3;

class NamesView {
  id = "names";
  filters = {all: "All", "": "Undecided", yes: "Accepted", no: "Rejected"};
  names = data.names.map(([entry, type, score, count, nearest, examples]) =>
    ({entry, type, score, count, nearest, examples}));
  keys = [
    {keys: ["y"], help: "accept", decides: true, action: name => this.answerAndGoOn(name, "yes")},
    {keys: ["n"], help: "reject", decides: true, action: name => this.answerAndGoOn(name, "no")},
    {keys: ["e"], help: "spelling", decides: true, action: name => this.editSpelling(name)},
    {keys: ["t"], help: "type", decides: true, action: name => this.editType(name)},
    {keys: ["u"], help: "undecide", decides: true, action: name => this.answer(name, "undo")},
  ];

  /** A name that was decided is no longer proposed, so it comes from its decision. */
  addDecided() {
    const listed = new Set(this.names.map(name => name.entry));
    for (const line of decisions.standing()) {
      const entry = line.proposed || line.entry;
      if (!line.column && !listed.has(entry)) this.names.push({entry, type: line.type, examples: []});
    }
  }

  isEmpty = () => !this.names.length;
  lineOf = name => decisions.get(nameSubject(name.entry));
  keepOf = name => this.lineOf(name)?.keep ?? "";
  spellingOf = name => this.lineOf(name)?.entry ?? name.entry;
  typeOf = name => this.lineOf(name)?.type || name.type;

  searchKeys = name => {
    const spelling = this.spellingOf(name);
    if (name.keys?.spelling !== spelling) {
      const texts = [spelling, name.entry, name.type, ...name.examples.map(parts => parts.join(""))];
      name.keys = {spelling, name: folded(spelling), all: texts.map(folded).join(" ")};
    }
    return name.keys;
  };

  prepare() {
    prepareSearch(this.names, this.searchKeys);
  }

  cards(query, filter) {
    const wanted = this.names.filter(name => filter === "all" || this.keepOf(name) === filter);
    return search(wanted, query, this.searchKeys);
  }

  summary(cards) {
    const lines = decisions.standing().filter(line => !line.column);
    const accepted = lines.filter(line => line.keep === "yes").length;
    return [
      `${formatted(cards.length)} of ${formatted(this.names.length + data.namesLeftOut)} shown`,
      `${formatted(accepted)} accepted`,
      `${formatted(lines.length - accepted)} rejected`,
    ];
  }

  cutNote() {
    const rest = counted(data.namesLeftOut, "name");
    return data.namesLeftOut ? `The list is cut: ${rest} with lower scores are only in the CSV list.` : "";
  }

  /** Its own examples, and then rows that open differently, as other brands' do. */
  examplesOf(name) {
    const examples = [...name.examples];
    const opening = parts => parts.join("").slice(0, 4).toLowerCase();
    for (const row of rowsNamed(name.entry)) {
      if (examples.length >= EXAMPLES) break;
      const parts = row.parts();
      if (examples.every(other => opening(other) !== opening(parts))) examples.push(parts);
    }
    return examples;
  }

  render(name) {
    const keep = this.keepOf(name), spelling = this.spellingOf(name);
    const isEarlier = keep && !decisions.made.has(nameSubject(name.entry));
    const answerButton = (label, answer) =>
      button(label, () => this.answer(name, answer), {class: answer, "aria-pressed": keep === answer});
    return element("article", {class: "name", "data-keep": keep},
      element("div", {},
        element("h2", {}, spelling),
        about(
          name.count && `${name.count}×`,
          this.typeOf(name),
          spelling !== name.entry && `for “${name.entry}”`,
          name.nearest && `near ${name.nearest.split(" > ").at(-1)}`,
          isEarlier && "decided earlier")),
      element("ul", {}, this.examplesOf(name).map(parts => element("li", {}, marked(parts)))),
      element("div", {class: "buttons"},
        answerButton("Accept", "yes"),
        answerButton("Reject", "no"),
        button("Spelling…", () => this.editSpelling(name)),
        button("Type…", () => this.editType(name)),
        button("Undecide", () => this.answer(name, "undo"))));
  }

  proposalLine({entry, type, score, count, nearest, examples}) {
    const example = examples[0]?.join("");
    return {entry, type, score, count, nearest_entry: nearest, example, proposed: entry};
  }

  /** So that the saved file can be carried on with in a spreadsheet. */
  undecidedLines() {
    return this.names.filter(name => name.count && !this.keepOf(name)).map(this.proposalLine);
  }

  answer(name, keep, changes = {}) {
    const line = {...this.proposalLine(name), keep};
    if (keep === "yes") Object.assign(line, {entry: this.spellingOf(name), type: this.typeOf(name)});
    page.decide([{...line, ...changes}]);
  }

  answerAndGoOn(name, keep) {
    this.answer(name, keep);
    page.next();
  }

  editSpelling(name) {
    // The type of the proposal must not replace that of an entry which the dictionary has.
    const isListed = entry => choicesFor(CATEGORY).some(choice => choice.value === entry);
    picker.ask({
      title: `The right spelling of “${name.entry}”, or the entry that it stands for`,
      text: name.examples[0]?.join("") ?? "",
      column: CATEGORY,
      value: this.spellingOf(name),
      prefersTyped: true,
      onAnswer: entry => this.answer(name, "yes", isListed(entry) ? {entry, type: ""} : {entry}),
    });
  }

  editType(name) {
    picker.ask({
      title: `The type of “${this.spellingOf(name)}”`,
      text: "",
      column: TYPE,
      suggestions: [this.typeOf(name)].filter(Boolean),
      onAnswer: type => this.answer(name, "yes", {type}),
    });
  }
}

const namesView = new NamesView();
