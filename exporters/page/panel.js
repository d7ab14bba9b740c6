// The side panel. Text from the sheet only ever goes in through textContent and value.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const LONGEST_LIST = 400; // rows; the search reaches the rest

export function showCard(feature, view, { place, onAlternative }) {
  const isLabel = feature?.kind === "label";
  byId("kind").textContent = feature?.kind ?? "Nothing chosen";
  byId("place").textContent = place;
  byId("reason").textContent = feature?.reason ?? "";
  byId("crop").hidden = byId("actions").hidden = !feature;
  byId("reading").hidden = byId("flip").hidden = !isLabel;
  byId("delete").hidden = !["label", "line", "symbol"].includes(feature?.kind);
  byId("accept").hidden = !isLabel && !feature?.reason;
  const alternative = (text, k) => element("button", { onclick: () => onAlternative(k) }, text, element("kbd", {}, `Alt ${k + 1}`));
  byId("alternatives").replaceChildren(...(feature?.alternatives ?? []).map(alternative));
  const facts = isLabel ? { confidence: `${Math.round(100 * feature.confidence)}%` } : (feature?.facts ?? {});
  const rows = Object.entries(facts).flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, String(value))]);
  byId("facts").replaceChildren(...rows);
  if (feature) view.drawCrop(byId("crop"), feature);
  if (isLabel) {
    byId("reading").value = feature.text;
    byId("reading").focus();
    byId("reading").select(); // so that typing replaces it
  } else {
    document.activeElement.blur();
  }
}

export function showList(features, chosen, onChoose) {
  const row = (feature) => {
    const name = feature.text ?? `${feature.kind} ${feature.facts.label ?? feature.facts.text ?? feature.facts.name ?? ""}`;
    const note = feature.reason || (feature.isFixed ? "checked" : "");
    const parts = [element("span", {}, name), element("small", {}, note)];
    return element("li", { onclick: () => onChoose(feature), ariaCurrent: String(feature.id === chosen?.id) }, ...parts);
  };
  const first = Math.max(0, features.findIndex((each) => each.id === chosen?.id) - LONGEST_LIST / 2);
  byId("list").replaceChildren(...features.slice(first, first + LONGEST_LIST).map(row));
  byId("list").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
}

export function press(attribute, value) {
  for (const button of document.querySelectorAll(`[data-${attribute}]`)) {
    button.ariaPressed = String(button.dataset[attribute] === value);
  }
}

export function say(text, hasFailed = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("failed", hasFailed);
}
