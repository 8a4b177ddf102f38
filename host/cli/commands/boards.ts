import type { Command } from "commander";
import { bundledBoards, readBoard } from "../../files/boards.js";
import { printable, table } from "../../lib/text.js";
import type { BoardDefinition, InputDefinition, SettingDefinition } from "../../sim/board-file.js";
import { print, printJson } from "../output.js";

function lineOf({ uart }: BoardDefinition): string {
  return `${uart.baud} 8${uart.parity[0].toUpperCase()}${uart.stopBits} ${uart.duplex} duplex`;
}

function valuesOf(value: InputDefinition | SettingDefinition): string {
  if (value.choices) return value.choices.join(" | ");
  if ("type" in value && value.type === "text") return "text";
  const range = value.min === undefined && value.max === undefined ? "any" : `${value.min ?? ""} to ${value.max ?? ""}`;
  return `${range} ${"unit" in value ? value.unit : ""}`.trim();
}

function describe(board: BoardDefinition): void {
  print(printable(`${board.name}: ${board.description}`));
  print(`Line: ${lineOf(board)}\nPins: ${Object.keys(board.pins).join(", ") || "none"}`);
  for (const [heading, values] of Object.entries({ INPUT: board.inputs, SETTING: board.settings })) {
    const rows = Object.entries<InputDefinition | SettingDefinition>(values).map(([name, value]) => [
      name,
      valuesOf(value),
      `${value.description} (default: ${value.default})`.trim(),
    ]);
    if (rows.length > 0) print(`\n${table([[heading, "VALUES", "MEANING"], ...rows])}`);
  }
}

export function register(program: Command): void {
  program
    .command("boards")
    .description("list the bundled boards, or show one board's inputs and settings")
    .argument("[BOARD]", "a board's name, or the path of a board file")
    .option("--json", "print one object a board")
    .action((name: string | undefined, flags: { json?: boolean }) => {
      const boards = (name === undefined ? bundledBoards() : [name]).map(readBoard);
      if (flags.json) {
        for (const { name, description, uart, inputs, settings } of boards)
          printJson({ name, description, uart, inputs, settings });
      } else if (name !== undefined) {
        describe(boards[0]);
      } else {
        print(table(boards.map((board) => [board.name, lineOf(board), board.description])));
      }
    });
}
