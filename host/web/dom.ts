/** Building the page. Text only ever enters as text nodes, so nothing from a device or a file can become markup. */

export type Child = Node | string;
type Attributes = Readonly<Record<string, string | number | undefined>>;

export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** Leaves unchanged text alone, which keeps a selection in it and spares the layout. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function row(...children: Child[]): HTMLElement {
  return el("div", { class: "row" }, ...children);
}

export function columns(...cards: HTMLElement[]): HTMLElement {
  return el("div", { class: "columns" }, ...cards);
}

/** A titled panel. `controls` share the title's line. */
export function card(title: string, controls: Child[], ...children: Child[]): HTMLElement {
  return el("section", { class: "card", "aria-label": title }, row(el("h2", {}, title), ...controls), ...children);
}

export function button(text: string, onClick: () => void, kind?: "primary"): HTMLButtonElement {
  const element = el("button", { type: "button", class: kind }, text);
  element.addEventListener("click", onClick);
  return element;
}

export function labelled(text: string, control: HTMLElement): HTMLElement {
  return el("label", {}, text, control);
}

export function select(choices: readonly string[], chosen: string): HTMLSelectElement {
  const element = el("select", {}, ...choices.map((choice) => el("option", {}, choice)));
  element.value = chosen;
  return element;
}

/** Controls that Enter submits, as the button does. */
export function form(action: string, onSubmit: () => void, ...controls: Child[]): HTMLElement {
  const element = el("form", { class: "row" }, ...controls, el("button", { class: "primary" }, action));
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
  return element;
}
