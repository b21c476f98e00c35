// The view of rows. A card is {row, others, place}: a row, the like rows that share its
// decisions, and the cell that the keys act on.

const LABELS = new Map([[NAME, "name"], [CATEGORY, "category"]]);
const DIGITS = [..."123456789"];

const labelOf = place => LABELS.get(columns[place]) ?? columns[place];

const percent = probability => (probability < 1 ? `${Math.min(Math.round(100 * probability), 99)}%` : "100%");

/** The end of a long path, which is enough to tell it by. */
function shortened(value) {
  const parts = value.split(" > ");
  return parts.length > 2 ? `… ${parts.slice(-2).join(" > ")}` : value;
}

class RowsView {
  id = "rows";
  filters = {all: "All", "": "Undecided", yes: "Decided"};
  keys = [
    {keys: ["y"], help: "all right", decides: true, action: card => this.confirmAndGoOn(card)},
    {keys: DIGITS, shown: ["1–9"], help: "choose", decides: true, action: (card, key) => this.chooseByKey(card, key)},
    {keys: ["ArrowLeft", "ArrowRight"], shown: ["←", "→"], help: "cell", action: (card, key) => this.moveInRow(card, key)},
    {keys: ["e"], help: "edit", decides: true, action: card => this.edit(card, card.place)},
    {keys: ["0"], help: "none", decides: true, action: card => this.chooseAndGoOn(card, card.place, "")},
    hasNames && {keys: ["t"], help: "type", decides: true, action: card => this.editType(card)},
    {keys: ["g"], help: "ungroup", decides: true, action: card => this.separate(card, card.others)},
    {keys: ["u"], help: "undecide", decides: true, action: card => this.undecide(card)},
  ].filter(Boolean);

  cellLines() {
    const shown = new Set(columns.map(column => column.toLowerCase()));
    return decisions.standing().filter(line => line.column && shown.has(line.column.toLowerCase()));
  }

  /** A decided row may have left the sheet, or have been cut from the page. */
  addDecided() {
    const missing = new Set(this.cellLines().map(line => line.text));
    if (missing.size) rows.forEach(row => missing.delete(row.text));
    for (const text of missing) rows.push(new Row(text));
  }

  isEmpty = () => !rows.length;
  keepOf = ({row}) => (columns.some((_, place) => row.decided(place)) ? "yes" : "");

  prepare() {
    prepareSearch(rows, row => row.searchKeys());
  }

  /** A row stays with the first of its group while both are shown and were decided alike. */
  cards(query, filter) {
    const decided = new Set(this.cellLines().map(line => line.text));
    const isWanted = row => filter === "all" || decided.has(row.text) === (filter === "yes");
    const agree = (row, first) => (decided.has(row.text)
      ? columns.every((_, place) => !row.decided(place) || (first.decided(place) && this.shares(first, row, place)))
      : !decided.has(first.text));
    const cards = new Map();
    for (const row of search(rows.filter(isWanted), query, row => row.searchKeys())) {
      if (cards.has(row.first) && agree(row, row.first)) cards.get(row.first).others.push(row);
      else cards.set(row, {row, others: []});
    }
    return [...cards.values()];
  }

  summary(cards) {
    const shown = cards.reduce((sum, card) => sum + 1 + card.others.length, 0);
    const decided = new Set(this.cellLines().map(line => line.text));
    return [
      `${formatted(shown)} of ${formatted(rows.length + data.rowsLeftOut)} shown`,
      `${formatted(decided.size)} decided`,
    ];
  }

  cutNote() {
    const rest = counted(data.rowsLeftOut, "row");
    return data.rowsLeftOut ? `The list is cut: ${rest} that the model is surer of are not on this page.` : "";
  }

  /** Group, in review_queue.py, says why. */
  shares(first, row, place) {
    if (!hasNames && place !== first.leastSure) return false;
    return !row.proposed(place).isGiven && row.value(place).toLowerCase() === first.value(place).toLowerCase();
  }

  /** The rows for which a decision on this cell holds. */
  sharing({row, others}, place) {
    return [row, ...others.filter(other => this.shares(row, other, place))];
  }

  /** The model's answer comes first. The list stays as it is when one of them is chosen. */
  options(row, place) {
    const {value, alternatives} = row.proposed(place);
    return [...new Set([value, ...(columns[place] === NAME ? otherNames(row) : alternatives)])];
  }

  /** What the digits choose. If there are too few of them, they begin at the current cell. */
  numbered(card) {
    const all = card.row.openPlaces().flatMap(place =>
      this.options(card.row, place).map(value => ({place, value})));
    const from = all.length > DIGITS.length ? all.findIndex(option => option.place === card.place) : 0;
    return all.slice(from, from + DIGITS.length);
  }

  render(card) {
    const {row, others} = card, open = row.openPlaces();
    card.place ??= open.includes(row.leastSure) ? row.leastSure : open[0];
    const numbered = this.numbered(card);
    const likeRow = other => element("li", {},
      marked(other.parts()), " ", button("Separate", () => this.separate(card, [other])));
    return element("article", {class: "row", "data-keep": this.keepOf(card)},
      element("div", {class: "heading"},
        element("div", {},
          element("h2", {}, marked(row.parts())),
          element("ul", {}, others.map(likeRow)),
          about(
            row.number ? `row ${formatted(row.number)}` : "not among this page's rows",
            row.copies > 1 && `${formatted(row.copies)} rows have this text`,
            others.length > 0 && counted(others.length, "like row"))),
        open.length > 0 && element("div", {class: "buttons"},
          button("All right", () => this.confirm(card), {class: "yes"}),
          button("Undecide", () => this.undecide(card)))),
      columns.map((_, place) => element("div", {class: place === card.place ? "cell active" : "cell"},
        about(labelOf(place)),
        open.includes(place)
          ? this.renderCell(card, place, numbered)
          : element("div", {}, row.value(place), element("small", {class: "about"}, "as you gave it")))));
  }

  renderCell(card, place, numbered) {
    const {row} = card, proposed = row.proposed(place), line = row.decided(place);
    const isChosen = value => Boolean(line) && row.value(place) === value;
    const option = value => {
      const isProposed = value === proposed.value, {probability} = proposed;
      const digit = DIGITS[numbered.findIndex(one => one.place === place && one.value === value)];
      const label = [
        element("kbd", {}, digit),
        shortened(value) || "none",
        isProposed && probability !== null && element("small", {}, percent(probability)),
      ];
      const attributes = {class: isProposed ? "proposed" : "", title: value, "aria-pressed": isChosen(value)};
      return button(label, () => this.choose(card, place, value), attributes);
    };
    const values = this.options(row, place);
    const type = columns[place] === NAME && row.value(0) && (line?.type || proposed.type || "none");
    const sharing = this.sharing(card, place).length;
    return element("div", {class: "buttons"},
      values.map(option),
      !values.includes("") && button("none", () => this.choose(card, place, ""), {"aria-pressed": isChosen("")}),
      button("Other…", () => this.edit(card, place)),
      line && row.value(place) && !values.includes(row.value(place)) && option(row.value(place)),
      type && button(`Type: ${type}`, () => this.editType(card), {"aria-pressed": Boolean(line?.type)}),
      about(
        proposed.isDoubted && "The first is your own cell, which the model doubts.",
        sharing <= card.others.length && (sharing > 1 ? `for ${sharing} rows` : "for the first row alone"),
        line && !decisions.made.has(subjectOf(line)) && "decided earlier"));
  }

  choose(card, place, value, index) {
    card.place = place;
    const sharing = this.sharing(card, place);
    const lines = sharing.map(row => row.line(place, value, row === card.row ? index : undefined));
    this.separate(card, sharing.filter((row, own) => !lines[own] && row !== card.row));  // they lack the name
    page.decide(lines.filter(Boolean));
  }

  chooseAndGoOn(card, place, value, index) {
    if (place === undefined) return;
    this.choose(card, place, value, index);
    const undecided = card.row.openPlaces().filter(other => !card.row.decided(other));
    card.place = undecided[0] ?? place;
    page.redraw();
    if (!undecided.length) page.next();
  }

  chooseByKey(card, digit) {
    const option = this.numbered(card)[DIGITS.indexOf(digit)];
    if (option) this.chooseAndGoOn(card, option.place, option.value);
  }

  /** A cell that is empty only for want of a sure value is not made "none". */
  confirm(card) {
    const {row} = card;
    const isAnswered = place => row.value(place) || (row.proposed(place).probability ?? 1) >= 0.5;
    const places = row.openPlaces().filter(place => !row.decided(place) && isAnswered(place));
    const lines = places.flatMap(place =>
      this.sharing(card, place).map(one => one.line(place, row.value(place))));
    page.decide(lines.filter(Boolean));
  }

  confirmAndGoOn(card) {
    this.confirm(card);
    page.next();
  }

  undecide(card) {
    const lines = columns.flatMap((_, place) => this.sharing(card, place).map(row => row.decided(place)));
    page.decide(lines.filter(Boolean).map(withdrawal));
  }

  moveInRow(card, key) {
    const open = card.row.openPlaces(), step = key === "ArrowRight" ? 1 : -1;
    card.place = open.at((open.indexOf(card.place) + step) % open.length);
    page.redraw();
  }

  separate(card, leaving) {
    if (!leaving.length) return;
    card.others = card.others.filter(row => !leaving.includes(row));
    leaving.forEach(row => { row.first = undefined; });
    page.insert(leaving.map(row => ({row, others: []})));
  }

  edit(card, place) {
    if (place === undefined) return;
    picker.ask({
      title: `The ${labelOf(place)} of this row`,
      text: card.row.text,
      column: columns[place],
      suggestions: this.options(card.row, place).filter(Boolean),
      allowsNone: true,
      mustBeInText: columns[place] === NAME,
      onAnswer: (value, index) => this.chooseAndGoOn(card, place, value, index),
    });
  }

  /** A type belongs to a name, so giving one also confirms the name. */
  editType(card) {
    const name = card.row.value(0);
    if (!name) return;
    picker.ask({
      title: `The type of “${name}”`,
      text: "",
      column: TYPE,
      suggestions: [card.row.decided(0)?.type || card.row.proposed(0).type].filter(Boolean),
      onAnswer: type => page.decide(this.sharing(card, 0).map(row => ({...row.line(0, name), type}))),
    });
  }
}

const rowsView = new RowsView();
