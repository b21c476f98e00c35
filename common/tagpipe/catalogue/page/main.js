// The list of cards, the keys, and saving.
//
// A view has `filters` and `keys`, and gives `cards(query, filter)`, each of which it can `render`
// and tell the answer on (`keepOf`). Only some cards around the current one are in the document.

const WINDOW = 18;  // cards that are drawn at a time
const list = byId("list"), searchBox = byId("search"), filterBox = byId("show");

const shellWord = text => (/^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** The page's folder, as the shell names it. On Windows, that is the shell of WSL. */
function ownFolder() {
  const path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "");
  const inWsl = `//${location.host}${path}`.match(/^\/+wsl(?:\$|\.localhost)\/[^/]+(.*)/i);
  return inWsl?.[1] ?? path.replace(/^\/([a-z]):/i, (_, drive) => `/mnt/${drive.toLowerCase()}`);
}

class Page {
  cards = [];
  current = 0;
  first = 0;  // the first card that is drawn
  keys = [
    {keys: ["z"], help: "undo", action: () => this.undo()},
    {keys: ["ArrowDown", "j"], shown: ["↓", "j"], help: "next", action: () => this.next()},
    {keys: ["ArrowUp", "k"], shown: ["↑", "k"], help: "back", action: () => this.moveTo(this.current - 1)},
    !namesView.isEmpty() && !rowsView.isEmpty() &&
      {keys: ["v"], help: "view", action: () => this.open(this.view === namesView ? rowsView : namesView)},
    {keys: ["/"], help: "search", action: () => this.beginSearch()},
    {keys: ["s"], help: "save", action: () => this.save()},
  ].filter(Boolean);

  open(view) {
    this.view = view;
    for (const other of [namesView, rowsView]) {
      byId(`view-${other.id}`).setAttribute("aria-pressed", other === view);
      byId(`view-${other.id}`).hidden = other.isEmpty() && other !== view;
    }
    const filters = Object.entries(view.filters);
    filterBox.replaceChildren(...filters.map(([value, label]) => element("option", {value}, label)));
    byId("keys").replaceChildren(...[...view.keys, ...this.keys].map(({keys, shown = keys, help}) =>
      element("span", {}, shown.flatMap(key => [element("kbd", {}, key), " "]), help)));
    if (location.hash || view === rowsView) location.replace(`#${view.id}`);  // for a reload
    this.filter();
  }

  /** Without a search, work goes on at the first undecided card. */
  filter() {
    const query = searchBox.value.trim();
    this.cards = this.view.cards(query, filterBox.value);
    const undecided = query ? 0 : this.cards.findIndex(card => !this.view.keepOf(card));
    this.drawAround(Math.max(undecided, 0));
    this.moveTo(Math.max(undecided, 0));
    this.showState();
  }

  beginSearch() {
    searchBox.focus();
    searchBox.select();  // so that typing replaces the last search
  }

  cardElement(index) {
    const drawn = this.view.render(this.cards[index]);
    drawn.tabIndex = -1;
    drawn.classList.toggle("current", index === this.current);
    drawn.addEventListener("focusin", () => this.mark(index));
    drawn.addEventListener("click", () => this.mark(index), {capture: true});  // Safari gives buttons no focus
    return drawn;
  }

  elementAt(index) {
    return list.children[index - this.first];
  }

  draw(first, end) {
    this.first = Math.max(first, 0);
    const count = Math.max(Math.min(end, this.cards.length) - this.first, 0);
    list.replaceChildren(...Array.from({length: count}, (_, place) => this.cardElement(this.first + place)));
    byId("fewer").hidden = this.first === 0;
    byId("more").hidden = this.first + count >= this.cards.length;
  }

  drawAround(index) {
    this.draw(index - WINDOW / 3, index + WINDOW);
  }

  widen(above, below) {
    this.draw(this.first - above, this.first + list.children.length + below);
  }

  /** Draws the current card again, and keeps the focus on the same button. */
  redraw() {
    const old = this.elementAt(this.current);
    if (!old) return;
    const focusable = card => [card, ...card.querySelectorAll("button")];
    const focused = focusable(old).indexOf(document.activeElement), drawn = this.cardElement(this.current);
    old.replaceWith(drawn);
    if (focused >= 0) (focusable(drawn)[focused] ?? drawn).focus({preventScroll: true});
  }

  insert(cards) {
    this.cards.splice(this.current + 1, 0, ...cards);
    this.widen(0, cards.length);
  }

  mark(index) {
    list.querySelector(".current")?.classList.remove("current");
    this.current = index;
    this.elementAt(index)?.classList.add("current");
  }

  moveTo(wanted) {
    const index = Math.max(0, Math.min(wanted, this.cards.length - 1));
    if (!this.elementAt(index) || !this.elementAt(Math.min(index + 1, this.cards.length - 1))) {
      this.drawAround(index);
    }
    this.mark(index);
    const card = this.elementAt(index);
    const isTall = card?.offsetHeight > list.parentElement.clientHeight - 80;
    card?.scrollIntoView({block: isTall ? "start" : "nearest"});
    if (!document.activeElement.matches("input, select")) card?.focus({preventScroll: true});
  }

  next() {
    this.moveTo(this.current + 1);
  }

  isCurrentInSight() {
    const card = this.elementAt(this.current)?.getBoundingClientRect();
    const frame = list.parentElement.getBoundingClientRect();
    return Boolean(card) && card.bottom > frame.top && card.top < frame.bottom;
  }

  place() {
    return {view: this.view, card: this.cards[this.current]};
  }

  decide(lines) {
    decisions.decide(lines, this.place());
    this.redraw();
    this.showState();
  }

  /** Goes to the card that it changes, even if that is no longer listed. */
  undo() {
    const {view, card} = decisions.undo() ?? {};
    if (!view) return;
    if (view !== this.view) this.open(view);
    let index = this.cards.findIndex(other => (other.row ?? other) === (card?.row ?? card));
    if (index < 0 && card) {
      index = this.current;
      this.cards.splice(index, 0, card);
    }
    this.drawAround(index);
    this.moveTo(index);
    this.showState();
  }

  showState() {
    const unsaved = decisions.unsavedCount(), leftOver = decisions.leftOver.size;
    const counts = [...this.view.summary(this.cards), unsaved && `${formatted(unsaved)} not saved`];
    byId("counts").textContent = [...counts, this.view.cutNote()].filter(Boolean).join(" · ");
    byId("ending").textContent = this.cards.length ? "" : "There is nothing to show.";
    byId("undo").disabled = !decisions.history.length;
    byId("unkept").hidden = decisions.hasStorage;
    byId("left-over").hidden = !leftOver;
    byId("left-over").firstElementChild.textContent =
      `The last run did not have ${counted(leftOver, "decision")} that you saved before it.`;
    if (unsaved) byId("saved").hidden = true;  // its command names a file that is now out of date
  }

  /** A browser would rename a second review.csv, and the command would then name the first. */
  save() {
    const localTime = new Date(Date.now() - 60_000 * new Date().getTimezoneOffset());
    const time = localTime.toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "");
    const name = data.command ? `review-${time}.csv` : "review.csv";
    decisions.load();
    const file = new Blob([decisions.csv(namesView.undecidedLines())], {type: "text/csv"});
    element("a", {href: URL.createObjectURL(file), download: name}).click();
    decisions.markSaved();

    const step = data.command ? "Now run this, and reload the page." : "Add this to your name-train command.";
    byId("saved").firstElementChild.textContent =
      `Saved as ${name}. ${step} If your browser saves elsewhere, change the path at the end.`;
    byId("command").textContent = data.command
      ? `${data.command} OUT=${shellWord(ownFolder())} REVIEW=~/Downloads/${name}`
      : `--review ~/Downloads/${name}`;
    byId("saved").hidden = false;
    this.showState();
    this.moveTo(this.current);
  }

  onKey(event) {
    if (event.altKey || event.isComposing || picker.dialog.open) return;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if (event.target.matches("input, select")) {
      const leavesBy = event.target === searchBox ? ["Enter", "Escape", "ArrowDown"] : ["Escape"];
      if (!leavesBy.includes(key)) return;
      event.preventDefault();
      event.target.blur();
      this.moveTo(this.current);
      return;
    }
    if ((event.ctrlKey || event.metaKey) && (!["z", "s"].includes(key) || event.shiftKey)) return;
    const card = this.cards[this.current];
    const binding = [...(card ? this.view.keys : []), ...this.keys].find(one => one.keys.includes(key));
    if (!binding) return;
    event.preventDefault();
    // Nothing is decided unseen, nor by a key that is held down.
    if (binding.decides && !this.isCurrentInSight()) this.moveTo(this.current);
    else if (!(binding.decides && event.repeat)) binding.action(card, key);
  }

  /** After decisions have changed in another tab, or in bulk. */
  refresh() {
    [namesView, rowsView].forEach(view => view.addDecided());
    this.widen(0, 0);
    this.showState();
  }
}

[namesView, rowsView].forEach(view => view.addDecided());
const page = new Page();

let pendingRefresh;
addEventListener("storage", event => {
  if (event.key) decisions.takeStored(event.key, event.newValue);
  clearTimeout(pendingRefresh);
  pendingRefresh = setTimeout(() => page.refresh(), 50);
});
addEventListener("beforeunload", event => {
  if (!decisions.hasStorage && decisions.unsavedCount()) event.preventDefault();
});
document.addEventListener("keydown", event => page.onKey(event));
searchBox.oninput = filterBox.onchange = () => page.filter();

const clicks = {
  "view-names": () => page.open(namesView),
  "view-rows": () => page.open(rowsView),
  undo: () => page.undo(),
  save: () => page.save(),
  fewer: () => page.widen(WINDOW, 0),
  more: () => page.widen(0, WINDOW),
  dismiss: () => { byId("saved").hidden = true; },
  copy: () => {
    getSelection().selectAllChildren(byId("command"));
    document.execCommand("copy");
  },
  restore: () => {
    decisions.restoreLeftOver(page.place());
    page.refresh();
    page.filter();
  },
  forget: () => {
    decisions.forgetLeftOver();
    page.showState();
  },
};
for (const [id, action] of Object.entries(clicks)) byId(id).onclick = action;

const startsWithRows = !rowsView.isEmpty() && (location.hash === "#rows" || !data.names.length);
page.open(startsWithRows ? rowsView : namesView);
setTimeout(() => [namesView, rowsView].forEach(view => view.prepare()), 200);
