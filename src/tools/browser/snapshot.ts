/** A page's accessibility tree as lines of text, with a number on each thing that can be used. Pure. */
import { z } from "zod";

const MAX_LABEL_CHARS = 100;
const MAX_VALUE_CHARS = 300;
const MAX_OPTIONS = 40;

const roles = (names: string): ReadonlySet<string> => new Set(names.split(" "));
const FIELDS = roles("textbox searchbox combobox spinbutton slider");
const BUTTONS = roles("link button checkbox radio switch tab option menuitem menuitemcheckbox menuitemradio treeitem");
const INLINE = roles("text strong emphasis code mark time subscript superscript insertion deletion");
const CELLS = roles("cell gridcell columnheader rowheader");
const ANNOUNCED = roles("img dialog alertdialog alert");
const STATES = ["checked", "pressed", "selected", "expanded", "disabled", "required", "invalid"] as const;

const state = z.union([z.boolean(), z.string()]).optional();
const nodeSchema = z.object({
  role: z.string(),
  name: z.string().optional(),
  text: z.string().optional(),
  placeholder: z.string().optional(),
  ref: z.string().optional(),
  cursor: z.string().optional(),
  level: z.number().optional(),
  checked: state,
  pressed: state,
  selected: state,
  expanded: state,
  disabled: state,
  required: state,
  invalid: state,
  get children() {
    return z.array(z.union([z.string(), nodeSchema])).optional();
  },
});
export type Node = z.output<typeof nodeSchema>;

export interface Control {
  /** Playwright's name for the element. */
  readonly handle: string;
  /** Its role and label, such as `button "Log in"`. */
  readonly description: string;
}

/** Takes what Playwright's `ariaSnapshotJSON` gives. */
export function parseTree(json: unknown): Node[] {
  return z.array(nodeSchema).parse(json);
}

export function filledFields(nodes: readonly Node[]): Node[] {
  return nodes.flatMap((node) =>
    FIELDS.has(node.role) && node.ref && node.text ? node : filledFields(elementsIn(node)),
  );
}

/** `numberOf` is called for each control, in reading order. */
export function renderSnapshot(tree: readonly Node[], numberOf: (control: Control) => number): string {
  const render = (node: Node | string): string => {
    if (typeof node === "string") return node;
    const { role, name, ref, level = 1 } = node;
    const inside = (): string => withoutLabels(contentOf(node)).map(render).join(" ");
    if (ref && isControl(node)) {
      const control = { handle: ref, description: descriptionOf(node) };
      const mark = `[${numberOf(control)}] ${control.description}${statesOf(node)}`;
      if (FIELDS.has(role)) return `\n${mark}${valueIn(node)}\n`;
      // A card that can be clicked as a whole holds more than its label says.
      return holdsControl(node) || textOf(node).length > MAX_LABEL_CHARS ? `\n${mark}\n${inside()}\n` : mark;
    }
    // It is out of reach, and its value may be a password.
    if (FIELDS.has(role)) return `\n${descriptionOf(node)}\n`;
    if (ANNOUNCED.has(role))
      return name || role !== "img" ? `\n${role}${name ? ` ${quote(name)}` : ""}: ${inside()}\n` : "";
    const words = inside() || (name ?? "");
    if (role === "heading") return `\n${"#".repeat(Math.min(level, 6))} ${oneLine(words)}\n`;
    if (CELLS.has(role)) return `${words.trim()} |`;
    return INLINE.has(role) ? words : `\n${words}\n`;
  };
  const lines = tree.map(render).join("\n").split("\n");
  return lines
    .map((line) => oneLine(line).replace(/ ?\|$|(?<=^img .*):$/, ""))
    .filter(Boolean)
    .join("\n");
}

/** Cuts between lines where it can. */
export function partsOf(text: string, maxChars: number): string[] {
  const parts: string[] = [];
  let rest = text;
  while (rest.length > maxChars) {
    const lineEnd = rest.lastIndexOf("\n", maxChars);
    const end = lineEnd > maxChars / 2 ? lineEnd : maxChars;
    parts.push(rest.slice(0, end).toWellFormed());
    rest = rest.slice(end).trimStart();
  }
  return [...parts, rest.toWellFormed()];
}

export function quote(text: string, maxChars: number = MAX_LABEL_CHARS): string {
  return JSON.stringify(text.length > maxChars ? `${text.slice(0, maxChars)}…` : text);
}

function isControl({ role, cursor }: Node): boolean {
  return FIELDS.has(role) || BUTTONS.has(role) || cursor === "pointer";
}

function holdsControl(node: Node): boolean {
  return elementsIn(node).some((child) => isControl(child) || holdsControl(child));
}

/** A label beside its field says nothing that the field's own line does not. */
function withoutLabels(content: (Node | string)[]): (Node | string)[] {
  const names = (each?: Node | string): string | undefined =>
    typeof each === "object" && each.ref && isControl(each) ? each.name : undefined;
  return content.filter(
    (each, at) => typeof each !== "string" || ![names(content[at - 1]), names(content[at + 1])].includes(each),
  );
}

function descriptionOf(node: Node): string {
  const { role, name, placeholder = "" } = node;
  const label = name ?? (FIELDS.has(role) ? placeholder : textOf(node));
  return `${role === "generic" ? "clickable" : role}${label && ` ${quote(label)}`}`;
}

function statesOf(node: Node): string {
  const states = STATES.filter((each) => node[each]).map((each) => (node[each] === "mixed" ? `partly ${each}` : each));
  return states.length > 0 ? ` (${states.join(", ")})` : "";
}

function valueIn(field: Node): string {
  const optionsIn = (node: Node): Node[] => (node.role === "option" ? [node] : elementsIn(node).flatMap(optionsIn));
  const options = optionsIn(field);
  const labels = (nodes: Node[]): string => nodes.map((node) => quote(node.name ?? textOf(node))).join(", ");
  if (options.length === 0) return textOf(field) && ` = ${quote(textOf(field), MAX_VALUE_CHARS)}`;
  const more = options.length > MAX_OPTIONS ? ` and ${options.length - MAX_OPTIONS} more` : "";
  return ` = ${labels(options.filter(({ selected }) => selected)) || '""'} of ${labels(options.slice(0, MAX_OPTIONS))}${more}`;
}

function textOf(node: Node): string {
  const words = contentOf(node).map((each) =>
    typeof each === "string" ? each : (!FIELDS.has(each.role) && textOf(each)) || (each.name ?? ""),
  );
  return oneLine(words.join(" "));
}

function contentOf({ text, children = [] }: Node): (Node | string)[] {
  return text === undefined ? children : [text];
}

function elementsIn(node: Node): Node[] {
  return contentOf(node).filter((each) => typeof each !== "string");
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}
