/** The one-line bugs that can be put into a source file, and that file with a switch for each of them. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import * as as from "assemblyscript";

export interface Mutant {
  readonly file: string;
  readonly line: number;
  /** The function and the change, with a count from the second of its like there: edits elsewhere leave it as it is. */
  readonly name: string;
  /** Positive, and made from the file and the name. */
  readonly id: number;
  /** Whether it changes a comparison or a branch. */
  readonly isDecision: boolean;
  readonly start: number;
  readonly end: number;
  /** What stands in place of `code`. `isOn` is asked, where possible, only if the answer makes a difference. */
  switched(code: string, isOn: string): string;
}

const BOUNDARY: Record<string, string> = { "<": "<=", "<=": "<", ">": ">=", ">=": ">" };
const COMPARISONS = [...Object.keys(BOUNDARY), "===", "!==", "==", "!="];
const ARITHMETIC: Record<string, string> = {
  ...{ "+": "-", "-": "+", "*": "/", "/": "*", "%": "/", "&": "|", "|": "&", "^": "|" },
  ...{ "<<": ">>", ">>": "<<", ">>>": "<<", "+=": "-=", "-=": "+=", "|=": "&=", "&=": "|=", "^=": "|=" },
};
/** How many arguments of these built-ins are computed at run time. The release build has no assertions. */
const RUN_TIME_ARGUMENTS: Record<string, number> = { load: 1, store: 2, "memory.data": 0, assert: 0 };
const TYPE_QUERIES = ["sizeof", "isSigned", "isInteger", "isFloat", "isString", "isDefined", "isConstant"];

export const hashOf = (...parts: string[]): string => createHash("sha256").update(parts.join("\0")).digest("hex");

function childrenOf(node: as.Node): as.Node[] {
  return Object.values(node)
    .flat()
    .filter((child) => child instanceof as.Node && !(child instanceof as.TypeNode));
}

const contains = (node: as.Node, isIt: (node: as.Node) => boolean): boolean =>
  isIt(node) || childrenOf(node).some((child) => contains(child, isIt));

class Finder {
  readonly mutants: Mutant[] = [];
  private readonly counts = new Map<string, number>();
  private scope = "";

  constructor(
    private readonly file: string,
    private readonly source: string,
    private readonly constants: ReadonlySet<string>,
  ) {}

  search(node: as.Node): void {
    if (node instanceof as.FunctionDeclaration) {
      this.scope = node.name.text;
      if (node.body) this.visit(node.body, node);
    } else for (const child of childrenOf(node)) this.search(child);
  }

  private text({ range }: as.Node): string {
    return this.source.slice(range.start, range.end);
  }

  private operator(node: as.Node): string {
    return node instanceof as.BinaryExpression
      ? this.source.slice(node.left.range.end, node.right.range.start).trim()
      : "";
  }

  private add(node: as.Node, change: string, isDecision: boolean, switched: Mutant["switched"], end = node.range.end) {
    const { file, source } = this;
    const { start } = node.range;
    const like = `${this.scope}: ${change}`.replace(/\s+/g, " ");
    const count = (this.counts.get(like) ?? 0) + 1;
    this.counts.set(like, count);
    const name = count > 1 ? `${like} (${count})` : like;
    const id = 1 + Number.parseInt(hashOf(file, name).slice(0, 7), 16);
    this.mutants.push({
      file,
      line: source.slice(0, start).split("\n").length,
      name,
      id,
      isDecision,
      start,
      end,
      switched,
    });
  }

  private replace(node: as.Node, by: string, isDecision = false, change = `${this.text(node)} → ${by}`): void {
    this.add(node, change, isDecision, (code, isOn) => `(${isOn} ? ${by} : ${code})`);
  }

  /** The condition is still computed, so that a call in it is made and its result ignored. */
  private force(node: as.Node, isLoop: boolean): void {
    if (node instanceof as.TrueExpression) return;
    const text = this.text(node);
    if (!isLoop) this.add(node, `${text} → true`, true, (code, isOn) => `(!!(${code}) || ${isOn})`);
    this.add(node, `${text} → false`, true, (code, isOn) => `(!!(${code}) && !${isOn})`);
  }

  private hasEffects(node: as.Node): boolean {
    return contains(
      node,
      (part) =>
        (part instanceof as.CallExpression && this.text(part.expression) !== "load") ||
        (part instanceof as.UnaryExpression && [as.Token.Plus_Plus, as.Token.Minus_Minus].includes(part.operator)) ||
        (this.operator(part).endsWith("=") && !COMPARISONS.includes(this.operator(part))),
    );
  }

  private visitBinary(node: as.BinaryExpression): void {
    const operator = this.operator(node);
    const spelt = (other: string): string => `${this.text(node.left)} ${other} ${this.text(node.right)}`;
    // The brackets keep the operands together when the new operator binds more tightly.
    const built = (other: string): string =>
      other.endsWith("=") && other in ARITHMETIC
        ? spelt(other)
        : `(${this.text(node.left)}) ${other} (${this.text(node.right)})`;
    const other = BOUNDARY[operator] ?? ARITHMETIC[operator];
    if (!other) return;
    const change = `${spelt(operator)} → ${other}`;
    if (operator in ARITHMETIC || this.hasEffects(node)) {
      this.replace(node, `(${built(other)})`, operator in BOUNDARY, change);
    } else {
      const join = other.endsWith("=") ? "|| " : "&& !";
      this.add(node, change, true, (code, isOn) => `(${code} ${join}(${built("==")} && ${isOn}))`);
    }
  }

  private visit(node: as.Node, parent: as.Node, role?: "branch" | "loop"): void {
    const operator = this.operator(node);
    const isLogical = operator === "&&" || operator === "||";
    const isNot = node instanceof as.UnaryPrefixExpression && node.operator === as.Token.Exclamation;
    if (isLogical || isNot || node instanceof as.ParenthesizedExpression) {
      for (const child of childrenOf(node)) this.visit(child, parent, isLogical ? "branch" : role);
      return;
    }
    const isTypeQuery = (part: as.Node) =>
      part instanceof as.CallExpression && TYPE_QUERIES.includes(this.text(part.expression));
    if (node instanceof as.ArrayLiteralExpression || (role && contains(node, isTypeQuery))) return;
    if (role || COMPARISONS.includes(operator)) this.force(node, role === "loop");

    let children = childrenOf(node);
    if (node instanceof as.BinaryExpression) this.visitBinary(node);
    else if (node instanceof as.CallExpression) {
      const callee = this.text(node.expression);
      children = node.args.slice(0, RUN_TIME_ARGUMENTS[callee]);
      const other = callee === "min" ? "max" : callee === "max" ? "min" : undefined;
      if (other)
        this.replace(node, other + this.text(node).slice(callee.length), true, `${this.text(node)} → ${other}`);
    } else if (node instanceof as.IntegerLiteralExpression) {
      const text = this.text(node);
      const other = BigInt(text.replaceAll("_", "")) ^ 1n;
      this.replace(node, `${other}`, false, `${text} → ${other} in ${this.text(parent)}`);
    } else if (node instanceof as.IdentifierExpression && this.constants.has(node.text)) {
      const name = node.text;
      this.replace(node, `(${name} + ${name} / 16 + 1)`, false, `${name} → more in ${this.text(parent)}`);
    } else if (node instanceof as.SwitchCase && node.label) {
      this.replace(node.label, "0x7fffffff", true, `case ${this.text(node.label)} → never`);
      children = node.statements;
    } else if (
      node instanceof as.ExpressionStatement &&
      !(parent instanceof as.ForStatement && parent.initializer === node)
    ) {
      const isAssertion =
        node.expression instanceof as.CallExpression && this.text(node.expression.expression) === "assert";
      const end = this.source.indexOf(";", node.range.end - 1) + 1;
      if (!isAssertion)
        this.add(node, `${this.text(node)} → nothing`, false, (code, isOn) => `{ if (!${isOn}) ${code} }`, end);
    }
    const isLoop =
      node instanceof as.ForStatement || node instanceof as.WhileStatement || node instanceof as.DoStatement;
    const condition = "condition" in node && !(node instanceof as.SwitchStatement) ? node.condition : undefined;
    for (const child of children) this.visit(child, node, child !== condition ? undefined : isLoop ? "loop" : "branch");
  }
}

/** The names of the constants that are numbers wherever they are declared. An address has no type, or is a usize. */
function constantsIn(statements: readonly as.Statement[]): Set<string> {
  const declarations = statements.flatMap((node) => (node instanceof as.VariableStatement ? node.declarations : []));
  const isNumber = ({ flags, type }: as.VariableDeclaration): boolean =>
    (flags & as.CommonFlags.Const) !== 0 &&
    type instanceof as.NamedTypeNode &&
    /^[iuf]\d+$/.test(type.name.identifier.text);
  const names = new Set(declarations.map(({ name }) => name.text));
  for (const declaration of declarations) if (!isNumber(declaration)) names.delete(declaration.name.text);
  return names;
}

/** Those in the files' functions, outer ones first. */
export function mutantsOf(files: readonly string[]): Mutant[] {
  const parsed = files.map((file) => {
    const source = readFileSync(file, "utf8");
    const parser = new as.Parser();
    parser.parseFile(source, file, true);
    return { file, source, statements: parser.sources[0].statements };
  });
  const constants = constantsIn(parsed.flatMap(({ statements }) => statements));
  return parsed.flatMap(({ file, source, statements }) => {
    const finder = new Finder(file, source, constants);
    for (const statement of statements) finder.search(statement);
    return finder.mutants;
  });
}

/** Declares what `withSwitches` uses. A negative `mutant` turns none on, and has each reported once when it is asked. */
export const SWITCHBOARD = `
  @global export let mutant: i32 = 0;
  @external("mutation", "reached") declare function reached(id: i32): bool;
  // An import cannot be called inside inline.always.
  @global function mutantReached(id: i32): bool { return reached(id); }`;

export function withSwitches(file: string, mutants: readonly Mutant[]): string {
  const source = readFileSync(file, "utf8");
  const waiting = mutants.filter((mutant) => mutant.file === file).sort((a, b) => a.start - b.start || b.end - a.end);
  const flags = waiting.map(({ id }) => `let asked${id}: i32 = 0;`).join("");
  const render = (start: number, end: number): string => {
    let code = "";
    let at = start;
    while (waiting.length > 0 && waiting[0].start < end) {
      const [next] = waiting.splice(0, 1);
      const asked = `asked${next.id}`;
      const isOn = `(mutant >= 0 ? mutant == ${next.id} : ${asked} != mutant && (${asked} = mutant) < 0 && mutantReached(${next.id}))`;
      code += source.slice(at, next.start) + next.switched(render(next.start, next.end), isOn);
      at = next.end;
    }
    return code + source.slice(at, end);
  };
  return flags + render(0, source.length);
}
