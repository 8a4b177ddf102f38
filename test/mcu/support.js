import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { CortexProject } from "#host/port/cortex-m.js";
import { recordSurroundings } from "#host/port/surroundings.js";
import { requireToolchain, runTool } from "#host/port/tools.js";
import { ferrule, scratch } from "../support/cli.js";

await requireToolchain().catch(({ message }) => {
  console.error(message);
  process.exit(1);
});

export const projectOf = (board) => CortexProject.write(recordSurroundings(board), scratch());

/** Writes a project as a user does, and builds it for QEMU. */
export async function ported(...args) {
  const folder = scratch();
  const { status, stderr } = ferrule(["port", ...args, "--out", folder]);
  if (status !== 0) throw new Error(stderr);
  await runTool("make", ["TARGET=qemu"], folder);
  return folder;
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Runs `make qemu` for as long as `use` takes, which gets the TCP port of the serial line and QEMU's stderr. */
export async function withQemu(folder, use) {
  const port = await freePort();
  const serial = `SERIAL=tcp:127.0.0.1:${port},server=on,nodelay=on`;
  const child = spawn("make", ["-s", "qemu", serial], {
    cwd: folder,
    detached: true,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const closed = once(child, "close");
  let log = "";
  try {
    await new Promise((resolve, reject) => {
      closed.then(() => reject(new Error(log)));
      child.stderr.on("data", (text) => {
        log += text;
        if (log.includes("waiting for connection")) resolve();
      });
    });
    return await use(port, () => log);
  } finally {
    if (child.exitCode === null) process.kill(-child.pid);
    await closed;
  }
}
