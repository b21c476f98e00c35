// The dialog in which a value is searched for, typed, or picked from the words of a text.

const MOST_OPTIONS = 50;
const UNSPACED = "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}";
const WORD = new RegExp(`[${UNSPACED}]|(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}])+`, "gu");

/** Each word's {start, end}. In Chinese and Japanese, each character's. */
function wordsOf(text) {
  return [...text.matchAll(WORD)].map(word => ({start: word.index, end: word.index + word[0].length}));
}

const choiceLists = new Map();

/** The values that a column may have. One in a tree is found first by its last part. */
function choicesFor(column) {
  if (!choiceLists.has(column)) {
    const values = Object.hasOwn(data.choices, column) ? data.choices[column] : [];
    const choice = value => ({value, name: folded(value.split(">").at(-1)), all: folded(value)});
    choiceLists.set(column, values.map(choice));
  }
  return choiceLists.get(column);
}

class Picker {
  dialog = byId("picker");
  input = byId("picker-input");
  options = [];  // {value, label}; the value "" is "none"
  selected = 0;

  constructor() {
    this.input.oninput = () => {
      this.markWords(undefined);
      this.showOptions();
    };
    this.input.onkeydown = event => this.onKey(event);
    byId("picker-take").onclick = () => this.take();
    byId("picker-cancel").onclick = () => this.dialog.close();
  }

  /**
   * A question has a `title`, a `text` whose words can be picked, and `onAnswer(value, start)`.
   * It may have a `column` of choices, a `value` to edit, `suggestions`, and the flags
   * `allowsNone`, `mustBeInText` and `prefersTyped`.
   */
  ask(question) {
    this.question = question;
    this.words = wordsOf(question.text);
    byId("picker-title").textContent = question.title;
    byId("picker-text").replaceChildren(...this.wordButtons());
    this.markWords(undefined);
    this.input.value = question.value ?? "";
    this.dialog.showModal();
    this.showOptions();
    this.input.focus();
    this.input.select();
  }

  wordButtons() {
    const {text} = this.question;
    const parts = this.words.flatMap((word, place) => [
      text.slice(this.words[place - 1]?.end ?? 0, word.start),
      button(text.slice(word.start, word.end), () => this.pickWord(word), {tabindex: -1}),
    ]);
    return [...parts, text.slice(this.words.at(-1)?.end ?? 0)];
  }

  /** One click picks a word, the next extends it to a span, and a third begins again. */
  pickWord(word) {
    const first = this.words.includes(this.span) ? this.span : undefined;
    const span = first && {start: Math.min(first.start, word.start), end: Math.max(first.end, word.end)};
    this.markWords(span ?? word);
    this.input.value = this.question.text.slice(this.span.start, this.span.end);
    this.showOptions();
    this.input.focus();
  }

  markWords(span) {
    this.span = span;
    byId("picker-text").querySelectorAll("button").forEach((wordButton, place) => {
      const {start, end} = this.words[place];
      wordButton.setAttribute("aria-pressed", Boolean(span && span.start <= start && end <= span.end));
    });
  }

  /** Runs of the text's words that begin with what was typed. */
  completions(typed) {
    const {text} = this.question, wanted = folded(typed);
    const runs = this.words.flatMap((first, place) =>
      this.words.slice(place, place + 8).map(last => text.slice(first.start, last.end)));
    return runs.filter(run => folded(run).startsWith(wanted));
  }

  matches(typed) {
    const {column, mustBeInText, suggestions = []} = this.question;
    if (mustBeInText) return typed ? this.completions(typed) : suggestions;
    const found = search(choicesFor(column), typed, choice => choice).map(choice => choice.value);
    return typed ? found : [...suggestions, ...found];
  }

  showOptions() {
    const {column, text, allowsNone, mustBeInText, prefersTyped} = this.question;
    const typed = this.input.value.trim();
    const values = [...new Set(this.matches(typed))];
    const isTypedFirst = prefersTyped || this.span;
    const others = values.filter(value => !isTypedFirst || value !== typed).slice(0, MOST_OPTIONS);
    this.options = others.map(value => ({value, label: value}));
    const isAllowed = !mustBeInText || text.toLowerCase().includes(typed.toLowerCase());
    if (typed && isAllowed && !others.includes(typed)) {
      this.options.splice(isTypedFirst ? 0 : others.length, 0, {value: typed, label: `Use “${typed}”`});
    }
    if (allowsNone && !typed) this.options.unshift({value: "", label: "None"});

    const notes = [mustBeInText ? "Type it, or click its first and last word." : "Search, or type a new one."];
    if (!this.options.length && mustBeInText) notes.push("That is not in the text.");
    if (values.length > MOST_OPTIONS) notes.push(`${MOST_OPTIONS} of ${formatted(values.length)} are shown.`);
    if (data.cutChoices.includes(column)) notes.push("The list is too long to be here in full.");
    byId("picker-note").textContent = [...notes, "Enter takes the marked line."].join(" ");
    byId("picker-options").replaceChildren(...this.options.map(({label}, place) =>
      element("div", {role: "option", id: `option-${place}`, onclick: () => this.take(place)}, label)));
    this.select(allowsNone && !typed && this.options.length > 1 ? 1 : 0);
  }

  select(place) {
    this.selected = Math.max(0, Math.min(place, this.options.length - 1));
    [...byId("picker-options").children].forEach((option, own) =>
      option.setAttribute("aria-selected", own === this.selected));
    this.input.setAttribute("aria-activedescendant", `option-${this.selected}`);
    byId(`option-${this.selected}`)?.scrollIntoView({block: "nearest"});
  }

  take(place = this.selected) {
    if (!this.options[place]) return;
    this.dialog.close();
    this.question.onAnswer(this.options[place].value, this.span?.start);
  }

  onKey(event) {
    if (event.isComposing) return;
    if (event.key === "Enter") this.take();
    else if (event.key === "ArrowDown") this.select(this.selected + 1);
    else if (event.key === "ArrowUp") this.select(this.selected - 1);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}

const picker = new Picker();
