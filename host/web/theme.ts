import { button } from "./dom.js";

export type Colour = "text" | "muted" | "line" | "accent" | "good" | "warn" | "bad" | "violet";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const resolved = new Map<Colour, string>();
prefersDark.addEventListener("change", () => resolved.clear());

/** A colour of the style sheet in the present theme, for a canvas. */
export function colour(name: Colour): string {
  if (!resolved.has(name)) {
    const probe = document.body.appendChild(document.createElement("span"));
    probe.style.color = `var(--${name})`;
    resolved.set(name, getComputedStyle(probe).color);
    probe.remove();
  }
  return resolved.get(name) as string;
}

/** The page follows the system until this is pressed. */
export function themeButton(): HTMLElement {
  return button("Light / dark", () => {
    const { dataset } = document.documentElement;
    const isDark = dataset.theme ? dataset.theme === "dark" : prefersDark.matches;
    dataset.theme = isDark ? "light" : "dark";
    resolved.clear();
  });
}
