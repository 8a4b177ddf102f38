/** A pseudo-terminal that a client opens as it would a serial port. */
import { spawnSync } from "node:child_process";
import {
  closeSync,
  constants,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  rmSync,
  statSync,
  symlinkSync,
  writeSync,
} from "node:fs";
import { createRequire } from "node:module";
import { attempt } from "../files/read.js";
import { FerruleError } from "../lib/errors.js";
import { Link } from "./link.js";

const POLL_MS = 1;
const POLL_WITHOUT_CLIENT_MS = 4;
const OPEN_FLAGS = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;

interface Pair {
  readonly master: number;
  readonly slave: number;
  readonly pty: string;
}

export function isPtyName(path: string): boolean {
  return /^\/dev\/(pts\/|ttys)\d+$/.test(path);
}

/**
 * Polls the master instead of streaming from it: only a failing read (EIO) tells that no client has the port open, and
 * a stream would take that for its end.
 */
class PtyLink extends Link {
  private readonly buffer = new Uint8Array(1024);
  private hasClient = false;
  private isPaused = false;
  private timeout: NodeJS.Timeout;

  constructor(
    private readonly pair: Pair,
    private readonly path?: string,
  ) {
    super(path ? `${path} (${pair.pty})` : pair.pty);
    this.timeout = setTimeout(() => this.poll());
  }

  write(bytes: Uint8Array): void {
    try {
      if (this.hasClient) writeSync(this.pair.master, bytes);
    } catch {
      // The client's buffer is full, or it has just left.
    }
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
  }

  async close(): Promise<void> {
    clearTimeout(this.timeout);
    if (this.path && linkTarget(this.path) === this.pair.pty) rmSync(this.path);
    closeSync(this.pair.master);
  }

  private poll(): void {
    this.timeout = setTimeout(() => this.poll(), this.hasClient ? POLL_MS : POLL_WITHOUT_CLIENT_MS);
    if (this.isPaused) return;
    const hadClient = this.hasClient;
    const length = this.read(this.pair.master);
    this.hasClient = length !== undefined;
    if (length) this.data.emit(this.buffer.slice(0, length));
    if (hadClient && !this.hasClient) this.discardUnread();
  }

  /** Undefined if the other end is closed. */
  private read(file: number): number | undefined {
    try {
      return readSync(file, this.buffer) || undefined;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "EAGAIN" ? 0 : undefined;
    }
  }

  /** The kernel would hand what the last client left unread to the next one. */
  private discardUnread(): void {
    try {
      const slave = openSync(this.pair.pty, OPEN_FLAGS);
      while (this.read(slave));
      closeSync(slave);
    } catch {
      // A client has locked the port for itself.
    }
  }
}

function linkTarget(path: string): string | undefined {
  return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(path) : undefined;
}

/** Removes a link that a killed run left behind: one to a pty that is gone, or is younger than the link. */
function clearPath(path: string): void {
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (!existing) return;
  const target = linkTarget(path);
  if (!target || !isPtyName(target)) {
    throw new FerruleError(`${path} already exists, and is left as it is; choose another path for the pty`);
  }
  if ((statSync(target, { throwIfNoEntry: false })?.ctimeMs ?? Number.POSITIVE_INFINITY) <= existing.ctimeMs) {
    throw new FerruleError(`${path} is the port of another running program; stop it or choose another path`);
  }
  rmSync(path);
}

/** Opens a pty, with a symbolic link to it at `path` if one is given. */
export function openPty(path?: string): Link {
  if (process.platform === "win32") throw new FerruleError("Windows has no ptys; use --tcp PORT or --serial DEVICE");
  if (path) attempt(`create ${path}`, () => clearPath(path));
  // The package's own open() wraps both ends in streams, which would read away the client's bytes.
  const { requireBinary } = createRequire(import.meta.url)("@lydell/node-pty/requireBinary.js");
  const pair: Pair = requireBinary("pty.node").open(80, 24);
  // Node's raw mode still turns LF into CR LF.
  const stty = spawnSync("stty", ["raw", "-echo", "-iexten"], { stdio: [pair.slave, "ignore", "pipe"] });
  closeSync(pair.slave);
  try {
    if (stty.status !== 0)
      throw new FerruleError(`cannot put the pty into raw mode: ${stty.error?.message ?? stty.stderr}`);
    if (path) attempt(`create ${path}`, () => symlinkSync(pair.pty, path));
  } catch (error) {
    closeSync(pair.master);
    throw error;
  }
  return new PtyLink(pair, path);
}
