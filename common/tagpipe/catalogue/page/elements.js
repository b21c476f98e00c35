// The page's data, and making elements. Users' text enters only as text nodes, never as markup.

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

/** Attributes that begin with "on" are listeners. Children that are false or empty are left out. */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else made.setAttribute(name, value);
  }
  made.append(...children.flat().filter(Boolean));
  return made;
}

/** A double click counts as one click. */
function button(label, action, attributes = {}) {
  const onclick = event => {
    if (event.detail < 2) action();
  };
  return element("button", {...attributes, onclick}, label);
}

function marked([before, name, after]) {
  return [before, name && element("mark", {}, name), after];
}

/** A line of small print, from those of its parts that are not empty. */
function about(...parts) {
  return element("div", {class: "about"}, parts.filter(Boolean).join(" · "));
}

const formatted = number => number.toLocaleString("en");
const counted = (number, noun) => `${formatted(number)} ${noun}${number === 1 ? "" : "s"}`;
