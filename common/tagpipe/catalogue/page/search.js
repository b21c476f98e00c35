// Searching. Case, accents, spaces and punctuation do not count: "wifi" finds "Wi-Fi".

function folded(text) {
  return text.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f]|[^\p{L}\p{N}\p{M}]+/gu, "");
}

/**
 * The items that hold every word of the query, best first.
 *
 * `keysOf(item)` gives {name, all}, both folded. The name itself comes first, then its plural, then
 * names that hold the query, shortest first, and then the items that hold it elsewhere.
 */
function search(items, query, keysOf) {
  const words = query.split(/\s+/).map(folded).filter(Boolean);
  if (!words.length) return items;
  const whole = words.join("");
  const inName = [], elsewhere = [];
  for (const item of items) {
    const {name, all} = keysOf(item);
    if (name.includes(whole)) inName.push({item, length: name.length});
    else if (words.every(word => all.includes(word))) elsewhere.push(item);
  }
  inName.sort((a, b) => a.length - b.length);
  return [...inName.map(match => match.item), ...elsewhere];
}

/** Folds the items' keys in short spells, so that neither opening nor the first search waits. */
function prepareSearch(items, keysOf, first = 0) {
  const SPELL = 500;
  items.slice(first, first + SPELL).forEach(keysOf);
  if (first + SPELL < items.length) setTimeout(prepareSearch, 0, items, keysOf, first + SPELL);
}
